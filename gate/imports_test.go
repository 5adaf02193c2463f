package gate_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func TestGateImportsNoDriver(t *testing.T) {
	output, err := exec.Command("go", "list", "-deps", "-f", "{{if not .Standard}}{{.ImportPath}}{{end}}", ".").Output()
	if err != nil {
		t.Fatal(err)
	}
	const module = "github.com/gatehouse-gate/gatehouse/"
	want := []string{
		module + "gate", module + "internal/jobs/delivery", module + "internal/jobs/leader", module + "internal/jobs/loop",
		module + "internal/jobs/urgent", "github.com/google/uuid",
	}
	if got := slices.Sorted(strings.FieldsSeq(string(output))); !slices.Equal(got, want) {
		t.Fatalf("beside the standard library, gate depends on %q, want %q", got, want)
	}
}
