package compat

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"strings"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// MigrationsDir is the folder of the migrations, from the root of the project.
const MigrationsDir = "internal/store/migrations"

// Checksums returns a line for each migration in dir, as sha256sum prints it.
func Checksums(t rig.T, dir string) string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	rig.Check(t, err)
	var lines strings.Builder
	for _, entry := range entries {
		text, err := os.ReadFile(filepath.Join(dir, entry.Name()))
		rig.Check(t, err)
		fmt.Fprintf(&lines, "%x  %s\n", sha256.Sum256(text), entry.Name())
	}
	return lines.String()
}

// EditedMigrations returns the names of the released migrations that have changed or
// are gone. Each argument is what [Checksums] returned.
func EditedMigrations(released, current string) []string {
	var edited []string
	for line := range strings.Lines(released) {
		if !strings.Contains(current, line) {
			_, name, _ := strings.Cut(strings.TrimSpace(line), "  ")
			edited = append(edited, name)
		}
	}
	return edited
}
