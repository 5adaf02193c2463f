package e2e

import (
	"fmt"
	"sync"
	"testing"

	"github.com/gatehouse-gate/gatehouse/internal/rig"
)

func TestReplicasWorkThroughPgBouncer(t *testing.T) {
	t.Parallel()
	postgres := rig.StartPostgres(t)
	for _, mode := range []string{"session", "transaction"} {
		database := postgres.NewDatabase()
		// A write must not depend on the server's default.
		postgres.Exec("postgres", "ALTER DATABASE "+database+" SET default_transaction_isolation = 'serializable'")
		url := postgres.StartPgBouncer(database, mode)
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
	refusesToStart(t, postgres.StartPgBouncer(postgres.NewDatabase(), "statement"), "statement pooling")
}
