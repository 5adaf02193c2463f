package compat

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// edit replaces one text of an input by another. A check must then find something
// that holds want, or nothing if want is empty.
type edit struct{ from, to, want string }

func checkEdits(t *testing.T, released string, check func(current string) []string, edits []edit) {
	t.Helper()
	for _, e := range edits {
		if !strings.Contains(released, e.from) {
			t.Fatalf("the input lacks %q", e.from)
		}
		found := strings.Join(check(strings.ReplaceAll(released, e.from, e.to)), "\n")
		if (e.want == "") != (found == "") || !strings.Contains(found, e.want) {
			t.Errorf("with %q for %q, got %q, want %q", e.to, e.from, found, e.want)
		}
	}
}

// checkSurfaceEdits passes the released surface through its file, as the real check does.
func checkSurfaceEdits(t *testing.T, released string, read func(Surface, string), edits []edit) {
	t.Helper()
	before := Surface{}
	read(before, released)
	checkEdits(t, released, func(current string) []string {
		now := Surface{}
		read(now, current)
		return Breaks(ParseSurface(before.String()), now)
	}, edits)
}

func TestAnAnswerMayGainFieldsAndNothingElse(t *testing.T) {
	const released = `{"items": [{"user": "ada", "total": 1, "liftedBy": null}]}`
	check := func(current string) []string {
		return Exchange{Status: 200, Answer: []byte(released)}.Differences(rig.Answer{Status: 200, Body: []byte(current)})
	}
	checkEdits(t, released, check, []edit{
		{`"user"`, `"new": true, "user"`, ""},
		{`"ada"`, `"bob"`, `$.items[0].user was "ada", and is "bob"`},
		{`1`, `"1"`, "total was 1"},
		{`null`, `""`, "liftedBy was null"},
		{`liftedBy`, `lifter`, "liftedBy is gone"},
		{`}]`, `}, {}]`, "had 1 items, and has 2"},
	})
	if found := (Exchange{Status: 401}).Differences(rig.Answer{Status: 200}); len(found) != 1 {
		t.Errorf("for another status, got %q", found)
	}
}

func TestABrokenRouteOrFieldIsFound(t *testing.T) {
	const released = `
openapi: 3.0.3
paths:
  /bans:
    post:
      security: [{bearer: []}]
      parameters: [{in: query, name: scope}]
      requestBody:
        content:
          application/json:
            schema:
              required: [user]
              properties: {user: {type: string}, kind: {type: string, enum: [ban, mute]}}
      responses:
        "201":
          content:
            application/json:
              schema:
                type: array
                items: {required: [id], properties: {id: {type: integer}}}
`
	read := func(s Surface, file string) { rig.Check(t, s.addRoutes([]byte(file))) }
	checkSurfaceEdits(t, released, read, []edit{
		{"properties: {", "properties: {note: {type: object, required: [text]}, ", ""},
		{"[ban, mute]", "[ban, mute, kick]", ""},
		{"required: [user]", "required: []", ""},
		{"/bans", "/sanctions", "POST /bans is gone"},
		{`"201"`, `"200"`, `lost "status 201"`},
		{"bearer", "cookie", `lost "accepts bearer"`},
		{"name: scope", "name: place", `lost "query scope"`},
		{"name: scope", "name: scope, required: true", "now requires query scope"},
		{"kind:", "sort:", "request $.kind is gone"},
		{"[ban, mute]", "[ban]", `lost "value mute"`},
		{"required: [user]", "required: [user, kind]", "now requires kind"},
		{"{id: {", "{key: {", "response 201 $[].id is gone"},
		{"type: integer", "type: string", `lost "integer"`},
		{"type: integer", "type: integer, nullable: true", `lost "never null"`},
		{"required: [id]", "required: []", `lost "always there"`},
	})
}

func TestABrokenFlagOrVariableIsFound(t *testing.T) {
	const released = `Usage: gatehouse ban <user> [flags]

Flags:
  -h, --help       Show help.
      --ttl=5m     Its life ($GATEHOUSE_TTL).
      --note=TEXT  Why.
`
	read := func(s Surface, help string) { s.addHelp("gatehouse ban", help) }
	checkSurfaceEdits(t, released, read, []edit{
		{"Flags:", "Flags:\n      --new  A new one.", ""},
		{"TEXT", "STRING", ""},
		{"--ttl", "--life", "gatehouse ban --ttl is gone"},
		{"GATEHOUSE_TTL", "GATEHOUSE_LIFE", `lost "variable GATEHOUSE_TTL"`},
		{"5m", "1h", `lost "default 5m"`},
		{"-h, ", "    ", `lost "short -h"`},
		{"<user>", "--note=TEXT <user>", "now requires --note"},
		{"<user>", "<user> <scope>", "now requires argument 2"},
	})
}

func TestABrokenMetricIsFound(t *testing.T) {
	const released = `# TYPE gatehouse_hits_total counter
gatehouse_hits_total{via="token"} 1
# TYPE gatehouse_up gauge
gatehouse_up{dependency="store"} 1
`
	checkSurfaceEdits(t, released, Surface.addMetrics, []edit{
		{"# TYPE gatehouse_up", "# TYPE gatehouse_new gauge\n# TYPE gatehouse_up", ""},
		{"gatehouse_up", "gatehouse_alive", "metric gatehouse_up is gone"},
		{"gauge", "counter", `lost "gauge"`},
		{"dependency", "what", `lost "label dependency"`},
		{"token", "mint", `lost "label via=token"`},
	})
}

func writeFile(t *testing.T, dir, name, text string) {
	t.Helper()
	path := filepath.Join(dir, name)
	rig.Check(t, os.MkdirAll(filepath.Dir(path), 0o700))
	rig.Check(t, os.WriteFile(path, []byte(text), 0o600))
}

func TestAnEditedMigrationIsFound(t *testing.T) {
	const schema = "CREATE TABLE bans (id TEXT);"
	dir := t.TempDir()
	writeFile(t, dir, "00001_schema.sql", schema)
	released := Checksums(t, dir)
	writeFile(t, dir, "00002_later.sql", "ALTER TABLE bans ADD note TEXT;")
	checkEdits(t, schema, func(current string) []string {
		writeFile(t, dir, "00001_schema.sql", current)
		return EditedMigrations(released, Checksums(t, dir))
	}, []edit{{"TEXT", "TEXT", ""}, {"TEXT", "BIGINT", "00001_schema.sql"}})
}

func TestAPIDiffFindsABrokenPackage(t *testing.T) {
	const released = "package gate\n\ntype Store interface{ Get() }\n\nfunc Ban(user string) {}\n"
	module := func(source string) string {
		dir := t.TempDir()
		writeFile(t, dir, "go.mod", "module example.com/m\n\ngo 1.26\n")
		writeFile(t, dir, "gate/gate.go", source)
		return dir
	}
	checkEdits(t, released, func(current string) []string {
		return PackageBreaks(t, "example.com/m", module(released), module(current))
	}, []edit{
		{"func Ban", "func Mute() {}\n\nfunc Ban", ""},
		{"func Ban", "func Block", "Ban: removed"},
		{"Get()", "Get(); Put()", "Store.Put: added"},
	})
}
