package compat

import (
	"bytes"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// PackageBreaks returns what apidiff finds incompatible between two folders that each
// hold the module. It covers every package that is not internal.
func PackageBreaks(t rig.T, module, releasedDir, currentDir string) []string {
	t.Helper()
	released := filepath.Join(t.TempDir(), "released.api")
	apidiff(t, releasedDir, "-m", "-w", released, module)
	// apidiff exits with 0 whatever it finds.
	var found []string
	for line := range strings.Lines(apidiff(t, currentDir, "-m", "-incompatible", released, module)) {
		found = append(found, strings.TrimSpace(strings.TrimPrefix(line, "- ")))
	}
	return found
}

func apidiff(t rig.T, dir string, args ...string) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd := exec.Command(rig.Tool(t, "apidiff"), args...)
	cmd.Dir, cmd.Stderr = dir, &stderr
	output, err := cmd.Output()
	if err != nil {
		t.Fatalf("apidiff %q in %s: %v\n%s", args, dir, err, &stderr)
	}
	return string(output)
}
