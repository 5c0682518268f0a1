// main_test.go in each package with cassettes, importing log, os/exec and testing
func TestMain(m *testing.M) {
	setUp := "git blockbuster install-hooks --prepare || blockbuster install-hooks --prepare"
	if out, err := exec.Command("sh", "-c", setUp).CombinedOutput(); err != nil {
		log.Fatalf("%sNo cassettes. Run: npm install -g ./tools/blockbuster-0.3.0.tgz", out)
	}
	m.Run()
}
