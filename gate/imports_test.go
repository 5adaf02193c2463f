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
	want := []string{"github.com/google/uuid", "github.com/gatehouse-gate/gatehouse/gate"}
	if got := strings.Fields(string(output)); !slices.Equal(got, want) {
		t.Fatalf("beside the standard library, gate depends on %q, want %q", got, want)
	}
}
