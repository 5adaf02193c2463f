package e2e

import (
	"fmt"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// refusesToStart checks that serve and the doctor both name the cause.
func refusesToStart(t *testing.T, store, cause string) {
	t.Helper()
	g := newGate(t, rig.NewLiveKitConfig(t), rig.Settings{"GATEHOUSE_STORE": store})
	g.Launch()
	rig.Eventually(t, "the gate exits", func() bool { return !g.Running() })
	if log := g.Log(); !strings.Contains(log, "GATEHOUSE_STORE") || !strings.Contains(log, cause) || strings.Contains(log, "hunter2") {
		t.Errorf("want %q and no password, and got: %s", cause, log)
	}
	doctor(t, g, 1).has("store", "fault", cause)
}

// primaryAndStandby returns two servers with a database that a gate has set up.
func primaryAndStandby(t *testing.T) (primary, standby *rig.Postgres, database string) {
	t.Helper()
	primary = rig.StartPostgres(t)
	database = primary.NewDatabase()
	first := newGate(t, rig.NewLiveKitConfig(t), rig.Settings{"GATEHOUSE_STORE": primary.URL(database)})
	first.Start()
	first.Stop()
	return primary, primary.StartStandby(), database
}

func gateOn(t *testing.T, store string) *world {
	t.Helper()
	w := &world{Gate: newGate(t, rig.NewLiveKitConfig(t), noSweep, rig.Settings{"GATEHOUSE_STORE": store}), t: t}
	w.Start()
	return w
}

func TestAStandbyIsRefusedAtTheStartAndLater(t *testing.T) {
	t.Parallel()
	primary, standby, database := primaryAndStandby(t)
	refusesToStart(t, standby.URL(database), "standby")
	refusesToStart(t, standby.URL(database)+"&target_session_attrs=prefer-standby", "standby")

	// Behind the pooler, the gate's own connections outlast the change.
	direct, pooled := gateOn(t, primary.URL(database)), gateOn(t, primary.StartPgBouncer(database, "transaction").URL)
	primary.Demote()
	standby.Promote()
	gateOn(t, standby.URL(database)).issue("ban", "ada", "/")
	for range 20 {
		direct.ask("lobby", "ada").Expect(503)
		pooled.ask("lobby", "ada").Expect(503)
		time.Sleep(100 * time.Millisecond)
	}
	direct.Get("/readyz").Expect(503)

	// The server's shutdown was the first failure, and must not hide the cause that has lasted.
	named := regexp.MustCompile(`the store is failing.*standby`)
	rig.Eventually(t, "the log names the standby", func() bool { return named.MatchString(direct.Log()) })
	equal(t, "a failure is logged without its cause", strings.Contains(direct.Log(), "context canceled"), false)
}

func TestOfSeveralHostsThePrimaryIsFollowedThroughAFailover(t *testing.T) {
	t.Parallel()
	for name, fail := range map[string]func(*rig.Postgres){"crashed": (*rig.Postgres).Crash, "frozen": (*rig.Postgres).Freeze} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			primary, standby, database := primaryAndStandby(t)
			both := func(a, b *rig.Postgres) string {
				return fmt.Sprintf("postgres://gatehouse@%s,%s/%s", rig.Address(a.Port), rig.Address(b.Port), database)
			}
			gates := []*world{gateOn(t, both(standby, primary)), gateOn(t, both(primary, standby))}
			gates[0].issue("ban", "ada", "/")
			gates[1].ask("lobby", "ada").Expect(403)
			follower := standby.Connect(database)
			rig.Eventually(t, "the standby has the ban", func() bool {
				var bans int
				rig.Check(t, follower.QueryRow(t.Context(), "SELECT COUNT(*) FROM sanctions").Scan(&bans))
				return bans == 1
			})

			fail(primary)
			standby.Promote()
			gateOn(t, standby.URL(database)).issue("ban", "bob", "/")
			for i, w := range gates {
				rig.Eventually(t, "the gate has found the new primary", func() bool {
					status := w.ask("lobby", "bob").Status
					equal(t, "a banned user gets a token", status == 201, false)
					return status == 403
				})
				w.ask("lobby", "ada").Expect(403)
				w.issue("ban", fmt.Sprint("user", i), "/").Expect(201)
			}
		})
	}
}
