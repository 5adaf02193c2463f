package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// snapshotTimeout bounds the reading of every open sanction.
const snapshotTimeout = 30 * time.Minute

// Changes returns what up to limit events after from did to the view, or
// [gate.ErrUnknownPosition].
func (s *Store) Changes(ctx context.Context, from gate.Position, limit int) (gate.Changes, error) {
	type step struct {
		position gate.Position
		user     gate.User
		at       time.Time
	}
	var changes gate.Changes
	err := s.snapshot(ctx, readTimeout, func(ctx context.Context, tx conn) error {
		steps, err := collect(ctx, tx, func(rows *sql.Rows) (s step, err error) {
			err = rows.Scan(&s.position.Seq, &s.position.ID, &s.position.Team, &s.user, intoTime{&s.at})
			return s, err
		}, "SELECT seq, id, team, user_id, at FROM events WHERE seq >= ? ORDER BY seq LIMIT ?", from.Seq, limit+2)
		if err != nil {
			return err
		}
		if len(steps) == 0 || steps[0].position != from || (len(steps) > 1 && time.Since(steps[1].at) > linkGrace) {
			return gate.ErrUnknownPosition
		}
		// The first row is from itself, and the last may only show that there is more.
		changes.Newest = len(steps) <= limit+1
		steps = steps[:min(len(steps), limit+1)]
		changes.To = steps[len(steps)-1].position

		if len(steps) == 1 {
			return nil
		}
		users, err := collect(ctx, tx, scanValue[gate.User], "SELECT subject FROM links WHERE seq > ?", from.Seq)
		if err != nil {
			return err
		}
		for _, s := range steps[1:] {
			users = append(users, s.user)
		}
		entryOf := map[gate.User]int{}
		for _, user := range users {
			if _, seen := entryOf[user]; !seen && user != "" {
				entryOf[user] = len(changes.Entries)
				changes.Entries = append(changes.Entries, gate.Entry{User: user})
			}
		}
		open, err := tx.Open(ctx, users)
		for _, sanction := range open {
			entry := &changes.Entries[entryOf[sanction.User]]
			entry.Sanctions = append(entry.Sanctions, sanction)
		}
		return err
	})
	return changes, err
}

// Snapshot streams every entry of the view to visit, and returns the position
// that they stand for.
func (s *Store) Snapshot(ctx context.Context, visit func(gate.Entry) error) (gate.Position, error) {
	var position gate.Position
	err := s.snapshot(ctx, snapshotTimeout, func(ctx context.Context, tx conn) (err error) {
		if position, err = tx.Newest(ctx); err != nil {
			return err
		}
		var entry gate.Entry
		flush := func() error {
			if len(entry.Sanctions) == 0 {
				return nil
			}
			return visit(entry)
		}
		err = tx.each(ctx, func(rows *sql.Rows) error {
			sanction, err := scanOpen(rows)
			if err == nil && sanction.User != entry.User {
				err = flush()
				entry = gate.Entry{User: sanction.User}
			}
			entry.Sanctions = append(entry.Sanctions, sanction)
			return err
		}, selectOwn+" UNION ALL "+selectLinked+" ORDER BY user_id")
		if err != nil {
			return err
		}
		return flush()
	})
	return position, err
}
