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
func (s *Store) Write(ctx context.Context, change func(context.Context, gate.Tx) ([]gate.Event, error)) ([]gate.Event, error) {
	var events []gate.Event
	err := s.transact(ctx, func(ctx context.Context, tx conn) error {
		var err error
		if events, err = change(ctx, tx); err != nil || len(events) == 0 {
			return err
		}
		head, err := tx.Newest(ctx)
		if err != nil {
			return err
		}
		if err := tx.append(ctx, head, events); err != nil {
			return err
		}
		for _, save := range []func(context.Context, []gate.Event) error{tx.saveSanctions, tx.saveLinks, tx.saveTeam} {
			if err := save(ctx, events); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	return events, nil
}

// append gives the events the positions after last, and logs them.
func (c conn) append(ctx context.Context, last gate.Position, events []gate.Event) error {
	rows := make([][]any, len(events))
	for i := range events {
		e := &events[i]
		last.Seq, last.ID = last.Seq+1, rand.Text()
		if _, _, record := teamRow(*e); record != nil || last.Team == "" {
			last.Team = last.ID
		}
		e.Position = last
		body, err := json.Marshal(e)
		if err != nil {
			return err
		}
		var user gate.User
		if e.Sanction != nil {
			user = e.Sanction.User
		}
		rows[i] = []any{
			last.Seq, last.ID, last.Team, e.At.UnixMilli(), string(e.Type), string(e.Scope), string(e.Scope.World()), e.Source, string(user), string(body),
		}
	}
	return c.insert(ctx, "events (seq, id, team, at, type, scope, world, source, user_id, body)", "", rows)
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
	err := s.headDB.QueryRowContext(bounded, selectHead).Scan(&head.Seq, &head.ID, &head.Team)
	if s.Shared() && ctx.Err() == nil {
		s.health.report(err)
	}
	return head, err
}

const selectHead = "SELECT seq, id, team FROM events ORDER BY seq DESC LIMIT 1"

// Newest implements [gate.Store].
func (c conn) Newest(ctx context.Context) (gate.Position, error) {
	return first(ctx, c, func(rows *sql.Rows) (p gate.Position, err error) {
		err = rows.Scan(&p.Seq, &p.ID, &p.Team)
		return p, err
	}, selectHead)
}

// eventListing is ordered by seq alone.
var eventListing = listing[gate.Event]{
	table: "events", columns: "seq, id, team, body",
	scan: func(rows *sql.Rows, more ...any) (e gate.Event, err error) {
		var body []byte
		if err := rows.Scan(append([]any{&e.Position.Seq, &e.Position.ID, &e.Position.Team, &body}, more...)...); err != nil {
			return e, err
		}
		err = json.Unmarshal(body, &e)
		return e, err
	},
}

// Events implements [gate.Store].
func (s *Store) Events(ctx context.Context, f gate.EventFilter, page gate.PageRequest) (gate.Page[gate.Event], error) {
	var w where
	w.and("type <> 'internal'")
	w.within(s.conn, f.Scopes, false)
	if f.ExcludeSource != "" {
		w.and("source <> ?", f.ExcludeSource)
	}
	return eventListing.page(ctx, s, w, page)
}

// EventsAfter implements [gate.Store].
func (c conn) EventsAfter(ctx context.Context, seq int64, limit int) ([]gate.Event, error) {
	return collect(ctx, c, func(rows *sql.Rows) (gate.Event, error) { return eventListing.scan(rows) },
		"SELECT "+eventListing.columns+" FROM events WHERE seq > ? ORDER BY seq LIMIT ?", seq, limit)
}
