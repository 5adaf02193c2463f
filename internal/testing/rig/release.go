package rig

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"

	"github.com/gofrs/flock"
)

// The commits of the releases, by the format of what they store.
const (
	Format1 = "6afea64c9f827878f239c61c97b6a0b20d64b740"
	Format2 = "1019bc1d70336c86c9eefc2152952c0e854da394"

	// Release is the latest.
	Release = Format2
)

// Releases lists them all, the oldest first.
var Releases = []string{Format1, Format2}

// BuildRelease returns the gatehouse binary of a release, for [NewGate]. It is built
// once, and kept under .tools.
func BuildRelease(t T, commit string) string {
	t.Helper()
	source := ReleaseSource(t, commit)
	return makeOnce(t, commit, "gatehouse", func(path string) {
		// Go would otherwise stamp the binary with the commit of the clone around it.
		run(t, source, "go", "build", "-buildvcs=false", "-ldflags", "-X main.commit="+commit, "-o", path, "./cmd/gatehouse")
	})
}

// ReleaseSource returns a folder that holds the files of a release. They are taken
// from the clone's history once, and kept under .tools.
func ReleaseSource(t T, commit string) string {
	t.Helper()
	return makeOnce(t, commit, "source", func(path string) {
		Check(t, findCommit(Root(t), commit))
		archive := filepath.Join(t.TempDir(), "release.tar")
		run(t, Root(t), "git", "archive", "--output", archive, commit)
		Check(t, os.Mkdir(path, 0o755))
		run(t, path, "tar", "-xf", archive)
	})
}

// findCommit returns an error that says what to do if the clone lacks the commit.
func findCommit(clone, commit string) error {
	output, err := exec.Command("git", "-C", clone, "cat-file", "-t", commit).CombinedOutput()
	if err != nil {
		return fmt.Errorf(`the tests need the released commit %.7s from git's history. `+
			`In a shallow clone, run "git fetch --unshallow". git: %w: %s`, commit, err, bytes.TrimSpace(output))
	}
	return nil
}

// makeOnce returns the path of a file or folder that is kept for a release, and
// calls create if it is missing. Other runs wait meanwhile, and a run that is
// interrupted leaves nothing at that path.
func makeOnce(t T, commit, name string, create func(path string)) string {
	t.Helper()
	dir := filepath.Join(Root(t), ".tools", "release", commit[:7])
	Check(t, os.MkdirAll(dir, 0o755))
	path := filepath.Join(dir, name)
	lock := flock.New(path + ".lock")
	Check(t, lock.Lock())
	defer func() { _ = lock.Unlock() }()
	if _, err := os.Stat(path); err == nil {
		return path
	}
	partial := path + ".partial"
	Check(t, os.RemoveAll(partial))
	create(partial)
	Check(t, os.Rename(partial, path))
	return path
}

// run runs a program in dir, and fails t if it does not succeed.
func run(t T, dir, program string, args ...string) {
	t.Helper()
	cmd := exec.Command(program, args...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s %q: %v\n%s", program, args, err, output)
	}
}
