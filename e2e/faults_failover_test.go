package e2e

import (
	"fmt"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestNoWrongAnswerWhenAStandbyIsPromoted(t *testing.T) {
	t.Parallel()
	primary := rig.StartPostgres(t)
	database := primary.NewDatabase()
	standby := primary.StartStandby()
	settings := rig.Settings{
		"GATEHOUSE_STORE":     fmt.Sprintf("postgres://gatehouse@%s,%s/%s", rig.Address(standby.Port), rig.Address(primary.Port), database),
		"GATEHOUSE_REDIS_URL": rig.StartRedis(t).URL(),
	}
	waitFor := func(server *rig.Postgres, standbys string) {
		server.Exec("postgres", "ALTER SYSTEM SET synchronous_standby_names = '"+standbys+"'", "SELECT pg_reload_conf()")
	}
	// The standby has every acknowledged write on its disk, and shows none of them until it is promoted.
	failOver := func(w *workload) {
		standby.Exec("postgres", "SELECT pg_wal_replay_pause()")
		waitFor(primary, "*")
		w.awaitWrites()
		primary.Crash()
		w.awaitRequests()
		waitFor(standby, "")
		standby.Promote()
		primary, standby = standby, primary
		w.postgres = primary
		standby.Follow(primary)
	}
	startClusterOn(t, primary, database, with(settings, built), with(settings, built)).endure([]fault{
		{"a failover to the first host", true, failOver},
		{"a failover back", true, failOver},
	})
}

func TestNoWrongAnswerBehindPgBouncer(t *testing.T) {
	t.Parallel()
	postgres, redis := rig.StartPostgres(t), rig.StartRedis(t)
	database := postgres.NewDatabase()
	var poolers []*rig.PgBouncer
	var each []rig.Settings
	for _, mode := range []string{"transaction", "session"} {
		pooler := postgres.StartPgBouncer(database, mode)
		poolers = append(poolers, pooler)
		each = append(each, with(built, rig.Settings{"GATEHOUSE_STORE": pooler.URL, "GATEHOUSE_REDIS_URL": redis.URL()}))
	}
	startClusterOn(t, postgres, database, each...).endure([]fault{
		{"PostgreSQL crashed behind the poolers", true, func(w *workload) { postgres.Crash(); w.awaitRequests(); postgres.Start() }},
		{"a pooler killed", true, func(w *workload) { poolers[0].Kill(); w.awaitWrites(); poolers[0].Start() }},
	})
}
