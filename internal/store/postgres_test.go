package store

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// A batch that reads every sanction makes an import take quadratic time.
func TestPostgresLooksUpABatchWithoutReadingEverySanction(t *testing.T) {
	t.Parallel()
	server := rig.SharedPostgres(t)
	database := server.NewDatabase()
	s := &suite{T: t, store: open(t, server.URL(database))}
	const batches, batchSize = 4, 1000
	for batch := range batches {
		if batch == batches/2 {
			server.Exec(database, "ANALYZE") // The planner chooses differently with statistics.
		}
		var users []gate.User
		var ids []string
		var events []gate.Event
		for i := range batchSize {
			ban := s.sanction(gate.Ban, gate.User(fmt.Sprint(batch, "-", i)), gate.Platform)
			device := gate.Link{BanID: ban.ID, Subject: "device of " + ban.User, Scope: ban.Scope}
			users = append(users, ban.User)
			ids = append(ids, ban.ID)
			events = append(events, gate.Event{Type: gate.EventInternal, At: time.Now(), Sanction: &ban, Links: []gate.Link{device}})
		}
		before := s.head()
		must(s.store.Write(t.Context(), func(ctx context.Context, tx gate.Tx) ([]gate.Event, error) {
			s.same("stored before", len(must(tx.Open(ctx, users)))+len(must(tx.Sanctions(ctx, ids))), 0)
			return nil, nil
		}))
		must(s.log(events...))
		s.same("changed entries", len(must(s.store.Changes(t.Context(), before, batchSize)).Entries), 2*batchSize)
	}

	// A session reports its counts when it ends.
	rig.Check(t, s.store.Close())
	observer := server.Connect(database)
	count := func(query string) (n int) {
		rig.Check(t, observer.QueryRow(t.Context(), query).Scan(&n))
		return n
	}
	rig.Eventually(t, "the store's sessions have ended", func() bool {
		return count("SELECT COUNT(*) FROM pg_stat_activity WHERE backend_type = 'client backend' AND datname = current_database()") == 1
	})
	read := count("SELECT seq_tup_read + idx_tup_fetch FROM pg_stat_user_tables WHERE relname = 'sanctions'")
	// The view reads each ban for its user, and again for its device.
	if needed := 2 * batches * batchSize; read < needed || read > needed+batchSize {
		t.Fatalf("%d sanctions were read, and the view needed %d", read, needed)
	}
}
