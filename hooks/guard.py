# conftest.py
import subprocess
import pytest

def pytest_configure(config):
    set_up = "git blockbuster install-hooks --prepare || blockbuster install-hooks --prepare"
    if subprocess.call(set_up, shell=True, cwd=config.rootpath):
        pytest.exit("No cassettes. Run: npm install -g ./tools/blockbuster-0.3.0.tgz", 2)
