package rig

import (
	"strings"
	"testing"
)

func TestAShallowCloneIsToldToFetchTheRelease(t *testing.T) {
	origin, clone := t.TempDir(), t.TempDir()
	run(t, origin, "git", "init")
	for _, subject := range []string{"released", "later"} {
		run(t, origin, "git", "-c", "user.name=Ada", "-c", "user.email=ada@example.com",
			"commit", "--allow-empty", "--no-gpg-sign", "--message", subject)
	}
	run(t, clone, "git", "clone", "--depth", "1", "file://"+origin, ".")

	err := findCommit(clone, "HEAD~1")
	if err == nil || !strings.Contains(err.Error(), "git fetch --unshallow") {
		t.Fatalf("got %v, want advice to fetch the history", err)
	}
	run(t, clone, "git", "fetch", "--unshallow")
	Check(t, findCommit(clone, "HEAD~1"))
}
