package e2e

import (
	"fmt"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func (w *world) awaitStoreUp(want float64) {
	w.t.Helper()
	rig.Eventually(w.t, fmt.Sprint("the store's gauge is ", want), func() bool { return w.Metric("gatehouse_dependency_up", "dependency=store") == want })
}

func TestAFullDiskShowsInTheMetricsUntilThereIsRoom(t *testing.T) {
	check := func(w *world, fill, free func()) {
		w.issue("ban", "ada", "/")
		fill()
		w.Post("/v1/sanctions", sanctionRequest("ban", "bob", "/")).Expect(503)
		w.awaitStoreUp(0)
		w.ask("lobby", "ada").Expect(403)
		w.ask("lobby", "bob").Expect(201)
		w.Get("/readyz").Expect(200)
		free()
		w.awaitStoreUp(1)
		w.issue("ban", "bob", "/")
	}
	t.Run("SQLite", func(t *testing.T) {
		w := startAPI(t, built)
		limitFiles := func(bytes uint64) {
			rig.Check(t, unix.Prlimit(w.PID(), unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: bytes, Max: unix.RLIM_INFINITY}, nil))
		}
		check(w, func() { limitFiles(64 << 10) }, func() { limitFiles(unix.RLIM_INFINITY) })
	})
	t.Run("PostgreSQL", func(t *testing.T) {
		t.Parallel()
		c := startCluster(t, nil)
		fill := func() {
			c.postgres.Exec(c.database,
				"CREATE FUNCTION fail() RETURNS trigger AS $$ BEGIN RAISE disk_full; END $$ LANGUAGE plpgsql",
				"CREATE TRIGGER is_full BEFORE INSERT ON events EXECUTE FUNCTION fail()",
				"CREATE TRIGGER is_full BEFORE INSERT ON scenes EXECUTE FUNCTION fail()")
		}
		check(c.gates[0], fill, func() { c.postgres.Exec(c.database, "DROP FUNCTION fail CASCADE") })
	})
}
