package e2e

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/compat"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// recordedReleases returns the folders that "make record" wrote.
func recordedReleases(t *testing.T) []string {
	t.Helper()
	dirs, err := filepath.Glob("testdata/releases/*")
	rig.Check(t, err)
	for _, commit := range rig.Releases {
		if !slices.Contains(dirs, "testdata/releases/"+commit[:7]) {
			t.Fatalf(`the release %.7s is not recorded: run "make record"`, commit)
		}
	}
	return dirs
}

func TestReleasedRoutesSettingsAndMetricsRemain(t *testing.T) {
	w := start(t, decentraland)
	current := compat.ReadSurface(t, binary(t), w.Gate, w.livekit.LiveKitConfig)
	for _, dir := range recordedReleases(t) {
		released := compat.ParseSurface(readFile(t, dir+"/surface.txt"))
		for _, broken := range compat.Breaks(released, current) {
			t.Errorf("since %s, %s", filepath.Base(dir), broken)
		}
	}
}

func TestReleasedMigrationsAreUnchanged(t *testing.T) {
	t.Parallel()
	current := compat.Checksums(t, filepath.Join(rig.Root(t), compat.MigrationsDir))
	for _, dir := range recordedReleases(t) {
		for _, name := range compat.EditedMigrations(readFile(t, dir+"/migrations.sha256"), current) {
			t.Errorf("%s was released in %s: restore it, and add a new migration", name, filepath.Base(dir))
		}
	}
}

func TestReleasedGoPackagesStayCompatible(t *testing.T) {
	t.Parallel()
	for _, broken := range compat.PackageBreaks(t, "github.com/gatehouse-gate/gatehouse", rig.ReleaseSource(t, rig.Release), rig.Root(t)) {
		t.Error(broken)
	}
}
