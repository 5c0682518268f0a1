# spec/spec_helper.rb or test/test_helper.rb
set_up = "git blockbuster install-hooks --prepare || blockbuster install-hooks --prepare"
abort "No cassettes. Run: npm install -g ./tools/blockbuster-0.3.0.tgz" unless system(set_up, chdir: __dir__)
