// Package rig starts real servers on loopback, for the tests, the benchmark and
// "make run". No part of the gate imports it.
package rig

import (
	"os"
	"os/exec"
	"path/filepath"
	"time"
)

// Patience is how long anything that should happen is waited for. It is generous,
// since it is reached only when something is broken.
const Patience = 30 * time.Second

// T is the part of [testing.T] that the rig needs. A program uses a [Script].
type T interface {
	Helper()
	Fatalf(format string, args ...any)
	Logf(format string, args ...any)
	Failed() bool
	Cleanup(func())
	TempDir() string
}

// Check fails t on an error.
func Check(t T, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// Eventually waits until the condition holds, and fails t if it never does.
func Eventually(t T, what string, condition func() bool) {
	t.Helper()
	for began := time.Now(); !condition(); {
		waited := time.Since(began)
		if waited > Patience {
			t.Fatalf("waited %v for this in vain: %s", Patience, what)
		}
		// Asking costs too, and most of all on a machine that is slow already.
		time.Sleep(min(10*time.Millisecond+waited/4, 200*time.Millisecond))
	}
}

// Root returns the folder of the project.
func Root(t T) string {
	t.Helper()
	dir, err := os.Getwd()
	Check(t, err)
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatalf("run this inside a clone of Gatehouse")
	return ""
}

// Tool returns the path of a program: on PATH, in .tools/bin, or in a folder that
// matches one of the patterns. One that is missing fails t.
func Tool(t T, name string, folders ...string) string {
	t.Helper()
	if path, err := exec.LookPath(name); err == nil {
		return path
	}
	if path, err := exec.LookPath(filepath.Join(Root(t), ".tools", "bin", name)); err == nil {
		return path
	}
	for _, folder := range folders {
		if found, _ := filepath.Glob(filepath.Join(folder, name)); len(found) > 0 {
			return found[len(found)-1]
		}
	}
	t.Fatalf(`%s is not installed: "make test" installs it`, name)
	return ""
}
