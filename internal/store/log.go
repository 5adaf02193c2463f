package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"encoding/json"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// headTimeout is how long the database may be silent before it counts as down.
const headTimeout = time.Second

// Write implements [gate.Store].
func (s *Store) Write(ctx context.Context, change func(context.Context, gate.Reader) ([]gate.Event, error)) ([]gate.Event, error) {
	var events []gate.Event
	err := s.transact(ctx, func(ctx context.Context, tx conn) error {
		var err error
		if events, err = change(ctx, tx); err != nil || len(events) == 0 {
			return err
		}
		head, err := tx.head(ctx)
		if err != nil {
			return err
		}
		if err := tx.append(ctx, head.Seq, events); err != nil {
			return err
		}
		return tx.saveSanctions(ctx, events)
	})
	if err != nil {
		return nil, err
	}
	return events, nil
}

// append gives the events the positions after last, and logs them.
func (c conn) append(ctx context.Context, last int64, events []gate.Event) error {
	rows := make([][]any, len(events))
	for i := range events {
		e := &events[i]
		e.Position = gate.Position{Seq: last + int64(i) + 1, ID: rand.Text()}
		body, err := json.Marshal(e)
		if err != nil {
			return err
		}
		var user gate.User
		if e.Sanction != nil {
			user = e.Sanction.User
		}
		rows[i] = []any{e.Position.Seq, e.Position.ID, string(e.Type), string(e.Scope), string(e.Scope.World()), e.Source, string(user), string(body)}
	}
	return c.insert(ctx, "events (seq, id, type, scope, world, source, user_id, body)", "", rows)
}

// Head returns the newest position. On a shared store it is also the probe of
// the database's health: after it fails, other calls fail at once until it
// succeeds again.
func (s *Store) Head(ctx context.Context) (gate.Position, error) {
	timeout := readTimeout
	if s.Shared() {
		timeout = headTimeout
	}
	bounded, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	var head gate.Position
	err := s.headDB.QueryRowContext(bounded, selectHead).Scan(&head.Seq, &head.ID)
	if s.Shared() && ctx.Err() == nil {
		s.health.report(err)
	}
	return head, err
}

const selectHead = "SELECT seq, id FROM events ORDER BY seq DESC LIMIT 1"

func (c conn) head(ctx context.Context) (gate.Position, error) {
	return first(ctx, c, func(rows *sql.Rows) (p gate.Position, err error) {
		err = rows.Scan(&p.Seq, &p.ID)
		return p, err
	}, selectHead)
}
