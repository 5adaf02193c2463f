package store

import (
	"context"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
)

// Lead implements [gate.Store]. The table duties has a row for each job that needs a leader,
// and terms run by the database's clock. A process that has the store to itself always leads.
func (s *Store) Lead(ctx context.Context, job, candidate string, term time.Duration) (bool, error) {
	if !s.Shared() {
		return true, nil
	}
	// The row changes only if the candidate leads already, or the leader's term has run out.
	now := s.dialect.now
	statement := `INSERT INTO duties (name, holder, expires_at) VALUES (?, ?, ` + now + ` + ?)
		ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires_at = excluded.expires_at
		WHERE duties.holder = excluded.holder OR duties.expires_at <= ` + now
	changed, err := s.execAlone(urgent.Mark(ctx), statement, job, candidate, term.Milliseconds())
	return changed == 1, err
}

// hasLeader reports whether any replica leads a job at the moment. The store must be shared.
func (s *Store) hasLeader(ctx context.Context) (bool, error) {
	statement := "SELECT COUNT(*) FROM duties WHERE expires_at > " + s.dialect.now
	leaders, err := first(ctx, s.conn, scanValue[int], statement)
	return leaders > 0, err
}
