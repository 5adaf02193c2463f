package e2e

import (
	"fmt"
	"sync"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestTheOptionsOfAPostgresURLDoNoHarm(t *testing.T) {
	t.Parallel()
	postgres := rig.SharedPostgres(t)
	url := postgres.URL(postgres.NewDatabase())
	for i, option := range []string{
		"default_query_exec_mode=simple_protocol", "default_query_exec_mode=exec", "target_session_attrs=standby",
		"options=-c%20default_transaction_isolation%3Dserializable", "application_name=voice",
	} {
		w, user := gateOn(t, url+"&"+option), fmt.Sprint("user", i)
		w.issue("ban", user, "/")
		w.Get("/v1/users/"+user+"/status?fresh=true").Expect(200, "banned=true")
		w.lift("ban", user, "/")
		w.Stop()
	}
	refusesToStart(t, url+"&default_transaction_read_only=on", "read-only")
	refusesToStart(t, url+"&connection_limit=5", "connection_limit")
}

func TestReplicasWorkThroughPgBouncer(t *testing.T) {
	t.Parallel()
	postgres := rig.SharedPostgres(t)
	for _, mode := range []string{"session", "transaction"} {
		database := postgres.NewDatabase()
		// A write must not depend on the server's default.
		postgres.Exec("postgres", "ALTER DATABASE "+database+" SET default_transaction_isolation = 'serializable'")
		url := postgres.StartPgBouncer(database, mode).URL
		gates := []*world{gateOn(t, url), gateOn(t, url+"&pgbouncer=true")}
		var wg sync.WaitGroup
		for i := range 8 {
			wg.Go(func() {
				writer, reader, user := gates[i%2], gates[1-i%2], fmt.Sprint("user", i)
				writer.issue("ban", user, "/").Expect(201)
				reader.ask("lobby", user).Expect(403)
				reader.lift("ban", user, "/").Expect(200)
				writer.ask("lobby", user).Expect(201)
			})
		}
		wg.Wait()
		gates[0].Get("/v1/sanctions").Expect(200, "total=8")
		doctor(t, gates[0].Gate, 1).has("store", "ok").has("livekit", "fault")
	}
	refusesToStart(t, postgres.StartPgBouncer(postgres.NewDatabase(), "statement").URL, "statement pooling")
}
