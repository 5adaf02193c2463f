// Command record runs the latest release, and keeps what later code must stay
// compatible with: its surface, the checksums of its migrations, and a store of each
// kind with the release's answers and exports. "make record" runs it.
package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"

	"github.com/gatehouse-gate/gatehouse/internal/testing/compat"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// psqlCommand matches a line of a dump that is not SQL, which only psql could run.
var psqlCommand = regexp.MustCompile(`(?m)^\\.*\n`)

func main() { rig.RunScript(1, record) }

func record(s *rig.Script) {
	final := filepath.Join(rig.Root(s), "e2e", "testdata", "releases", rig.Release[:7])
	if _, err := os.Stat(final); err == nil {
		s.Fatalf("%s exists: set rig.Release to the new release, or delete the folder", final)
	}
	r := recorder{t: s, binary: rig.BuildRelease(s, rig.Release), livekit: rig.NewLiveKitConfig(s), dir: s.TempDir()}
	rig.NewLiveKit(s, r.livekit).Start()

	r.recordSurface()
	r.write("migrations.sha256", []byte(compat.Checksums(s, filepath.Join(rig.ReleaseSource(s, rig.Release), compat.MigrationsDir))))
	r.recordSQLite()
	r.recordPostgres()

	rig.Check(s, os.CopyFS(final, os.DirFS(r.dir)))
	s.Logf("Wrote %s.", final)
}

// recorder writes the files of one release into dir.
type recorder struct {
	t       rig.T
	binary  string
	livekit rig.LiveKitConfig
	dir     string
}

func (r recorder) write(name string, content []byte) {
	path := filepath.Join(r.dir, name)
	rig.Check(r.t, os.MkdirAll(filepath.Dir(path), 0o755))
	rig.Check(r.t, os.WriteFile(path, content, 0o644))
}

func (r recorder) recordSurface() {
	gate := rig.NewGate(r.t, r.binary, r.livekit, rig.Settings{"GATEHOUSE_DECENTRALAND": "true"})
	gate.Start()
	defer gate.Stop()
	r.write("surface.txt", []byte(compat.ReadSurface(r.t, r.binary, gate, r.livekit).String()))
}

func (r recorder) recordSQLite() {
	path := filepath.Join(r.t.TempDir(), "store.db")
	r.recordStore("sqlite", path, func() {
		// A gate that stops cleanly leaves no write-ahead log.
		content, err := os.ReadFile(path)
		rig.Check(r.t, err)
		r.write("sqlite/store.db", content)
	})
}

func (r recorder) recordPostgres() {
	server := rig.StartPostgres(r.t)
	url := server.URL(server.NewDatabase())
	r.recordStore("postgres", url, func() {
		dump := r.output(exec.Command(rig.PostgresTool(r.t, "pg_dump"), "--no-owner", "--column-inserts", url))
		r.write("postgres/store.sql", psqlCommand.ReplaceAll(dump, nil))
	})
}

// recordStore fills the store at location, calls save while the gate is stopped, and
// then keeps what the gate exports and answers.
func (r recorder) recordStore(folder, location string, save func()) {
	outside := startOutside(r.t)
	gate := rig.NewGate(r.t, r.binary, r.livekit, rig.Settings{
		"GATEHOUSE_STORE":          location,
		"GATEHOUSE_DECENTRALAND":   "true",
		"CATALYST_CONTENT_URL":     outside + "/content",
		"GATEHOUSE_WEBHOOK_URLS":   outside + "/events",
		"GATEHOUSE_WEBHOOK_SECRET": "whsec_YSBzZWNyZXQgb2YgdGhlIHJlY29yZGVkIHN0b3Jlcw==",
	})
	gate.Start()
	filled := fill(gate)
	if code := gate.Stop(); code != 0 {
		r.t.Fatalf("the gate exited with %d:\n%s", code, gate.Log())
	}
	save()

	gate.Start()
	defer gate.Stop()
	for _, format := range []string{"csv", "jsonl"} {
		export := exec.Command(r.binary, "export", "--format", format)
		export.Env = []string{"GATEHOUSE_URL=" + gate.URL, "GATEHOUSE_ADMIN_TOKEN=" + rig.AdminToken}
		r.write(folder+"/export."+format, r.output(export))
	}
	answers, err := json.MarshalIndent(ask(gate, filled), "", " ")
	rig.Check(r.t, err)
	r.write(folder+"/answers.json", append(answers, '\n'))
}

func (r recorder) output(cmd *exec.Cmd) []byte {
	cmd.Stderr = os.Stderr
	output, err := cmd.Output()
	rig.Check(r.t, err)
	return output
}
