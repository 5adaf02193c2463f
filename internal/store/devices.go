package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// maxDevices is how many devices of one user are kept for one scope, the latest
	// first, so that a client that makes up ids cannot grow the store.
	maxDevices = "32"
	// linkGrace is how long the links of a closed ban are kept, for the views that
	// have yet to drop them. A view that is further behind is rebuilt.
	linkGrace = time.Hour
)

// SaveSightings implements [gate.Tx].
func (c conn) SaveSightings(ctx context.Context, seen map[gate.Sighting]time.Time) error {
	var rows [][]any
	var users []gate.User
	for s, at := range seen {
		rows, users = append(rows, []any{string(s.User), string(s.Device), string(s.Scope), millis(at)}), append(users, s.User)
	}
	err := c.insert(ctx, "devices (user_id, device, scope, seen_at)",
		"ON CONFLICT (user_id, device, scope) DO UPDATE SET seen_at = excluded.seen_at WHERE excluded.seen_at > devices.seen_at", rows)
	if err != nil {
		return err
	}
	_, err = c.exec(ctx, `DELETE FROM devices WHERE (user_id, device, scope) IN (SELECT user_id, device, scope FROM (
		SELECT user_id, device, scope, ROW_NUMBER() OVER (PARTITION BY user_id, scope ORDER BY seen_at DESC) AS n
		FROM devices WHERE user_id`+c.dialect.inList+`) AS ranked WHERE n > `+maxDevices+`)`, listOf(c, users))
	return err
}

// Sightings implements [gate.Tx].
func (c conn) Sightings(ctx context.Context, users []gate.User, since time.Time, others int) ([]gate.Sighting, error) {
	scan := func(rows *sql.Rows) (s gate.Sighting, err error) {
		err = rows.Scan((*string)(&s.User), (*string)(&s.Device), (*string)(&s.Scope))
		return s, err
	}
	own, err := collect(ctx, c, scan, "SELECT user_id, device, scope FROM devices WHERE seen_at >= ? AND user_id"+c.dialect.inList, millis(since), listOf(c, users))
	if len(own) == 0 {
		return nil, err
	}
	devices := make([]gate.User, len(own))
	for i, s := range own {
		devices[i] = s.Device
	}
	shared, err := collect(ctx, c, scan, `SELECT user_id, device, scope FROM (
		SELECT user_id, device, scope, ROW_NUMBER() OVER (PARTITION BY device, scope ORDER BY seen_at DESC) AS n
		FROM devices WHERE seen_at >= ? AND device`+c.dialect.inList+` AND NOT user_id`+c.dialect.inList+`) AS ranked WHERE n <= ?`,
		millis(since), listOf(c, devices), listOf(c, users), others)
	return append(own, shared...), err
}

// saveLinks stores the links that the events carry. It also stamps the links of a
// ban that has changed, so that views read them again.
func (c conn) saveLinks(ctx context.Context, events []gate.Event) error {
	var rows [][]any
	var changed []string
	seen := map[gate.Link]bool{}
	for _, e := range events {
		for _, l := range e.Links {
			if !seen[l] {
				seen[l], rows = true, append(rows, []any{l.BanID, string(l.Subject), string(l.Scope), l.Freed, e.Position.Seq})
			}
		}
		if s := e.Sanction; s != nil && s.IncludeAlts && e.Type != gate.EventBan && e.Type != gate.EventInternal {
			changed = append(changed, s.ID)
		}
	}
	err := c.insert(ctx, "links (sanction_id, subject, scope, freed, seq)",
		"ON CONFLICT (sanction_id, subject, scope) DO UPDATE SET freed = links.freed OR excluded.freed, seq = excluded.seq", rows)
	if err != nil || len(changed) == 0 {
		return err
	}
	last := events[len(events)-1]
	_, err = c.exec(ctx, `UPDATE links SET seq = ?,
		closed_at = (SELECT CAST(? AS BIGINT) FROM sanctions WHERE sanctions.id = links.sanction_id AND NOT open)
		WHERE sanction_id`+c.dialect.inList, last.Position.Seq, millis(time.Now()), listOf(c, changed))
	return err
}

// Forget implements [gate.Store].
func (s *Store) Forget(ctx context.Context, seenBefore time.Time) error {
	now := time.Now()
	return s.transact(ctx, func(ctx context.Context, tx conn) error {
		for statement, before := range map[string]time.Time{
			"DELETE FROM devices WHERE seen_at < ?":     seenBefore,
			"DELETE FROM links WHERE closed_at < ?":     now.Add(-2 * linkGrace), // Twice, for clocks that differ.
			"DELETE FROM hits WHERE hour < ?":           now.Add(-(gate.MaxActivityHours + 1) * time.Hour),
			"DELETE FROM receipts WHERE expires_at < ?": now,
		} {
			if _, err := tx.exec(ctx, statement, millis(before)); err != nil {
				return err
			}
		}
		return nil
	})
}
