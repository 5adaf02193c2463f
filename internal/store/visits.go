package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

var _ gate.VisitStore = (*Store)(nil)

const (
	// maxVisits bounds the table. Beyond it, the oldest are forgotten early.
	maxVisits = 5_000_000
	// maxVisitsRead is how many of one user's are read. Stays go before requests, which cost nothing, and then the latest.
	maxVisitsRead = "200"

	visitColumns = "user_id, room, id, began_at, seen_at, address, reported_in, world, rule_world"
)

// writeAside runs a write that has no event, and holds up no sanction for long. On PostgreSQL
// it holds up none at all.
func (s *Store) writeAside(ctx context.Context, work func(context.Context, conn) error) error {
	if s.Shared() {
		return s.writePresence(ctx, writeTimeout, work)
	}
	return s.transact(ctx, work)
}

// SaveVisits implements [gate.VisitStore].
func (s *Store) SaveVisits(ctx context.Context, visits map[gate.Visit]time.Time) error {
	rows := map[string][]any{}
	for v, at := range visits {
		id := v.Session
		if id == "" {
			id = string(v.Address) + string(v.ReportedIn)
		}
		// A sweep sees the same stay as a proxy does, without its address.
		key := string(v.User) + "\n" + id + "\n" + v.Room
		if rows[key] == nil || v.Address != "" {
			rows[key] = []any{
				string(v.User), v.Room, id, millis(v.Began), millis(at),
				string(v.Address), string(v.ReportedIn), string(v.World), string(v.RuleWorld),
			}
		}
	}
	const again = `ON CONFLICT (user_id, room, id) DO UPDATE SET
		began_at = CASE WHEN excluded.began_at < visits.began_at THEN excluded.began_at ELSE visits.began_at END,
		seen_at = CASE WHEN excluded.seen_at > visits.seen_at THEN excluded.seen_at ELSE visits.seen_at END,
		address = CASE WHEN excluded.address <> '' THEN excluded.address ELSE visits.address END`
	return s.writeAside(ctx, func(ctx context.Context, tx conn) error {
		return tx.insert(ctx, "visits ("+visitColumns+")", again, inKeyOrder(rows))
	})
}

func (c conn) eachVisit(ctx context.Context, each func(gate.Visit, time.Time), statement string, args ...any) error {
	ctx, cancel := c.health.bound(ctx, readTimeout)
	defer cancel()
	err := c.each(ctx, func(rows *sql.Rows) error {
		var v gate.Visit
		var at time.Time
		err := rows.Scan((*string)(&v.User), &v.Room, &v.Session, intoTime{&v.Began}, intoTime{&at},
			(*string)(&v.Address), (*string)(&v.ReportedIn), (*string)(&v.World), (*string)(&v.RuleWorld))
		if v.Began.IsZero() {
			v.Session = ""
		}
		if err == nil {
			each(v, at)
		}
		return err
	}, statement, args...)
	return explainTimeout(ctx, slowRead, c.health.explain(err))
}

// StaysIn implements [gate.VisitStore].
func (s *Store) StaysIn(ctx context.Context, world gate.Scope, since time.Time, each func(gate.Visit, time.Time)) error {
	const stays = "SELECT " + visitColumns + " FROM visits WHERE began_at IS NOT NULL AND seen_at >= ?"
	if world == gate.Platform {
		return s.eachVisit(ctx, each, stays, millis(since))
	}
	statement := stays + " AND world = ? UNION ALL " + stays + " AND rule_world <> '' AND rule_world = ?"
	return s.eachVisit(ctx, each, statement, millis(since), string(world), millis(since), string(world))
}

// VisitsOf implements [gate.VisitStore].
func (s *Store) VisitsOf(ctx context.Context, users []gate.User, each func(gate.Visit, time.Time)) error {
	statement := "SELECT " + visitColumns + " FROM (SELECT " + visitColumns + `,
		ROW_NUMBER() OVER (PARTITION BY user_id ORDER BY began_at IS NULL, seen_at DESC) AS recency
		FROM visits WHERE user_id` + s.dialect.inList + ") AS ranked WHERE recency <= " + maxVisitsRead
	return s.eachVisit(ctx, each, statement, listOf(s.conn, users))
}

// VisitedFrom implements [gate.VisitStore].
func (s *Store) VisitedFrom(ctx context.Context, addresses []gate.User, limit int) ([]string, error) {
	statement := "SELECT room FROM visits WHERE address <> '' AND room <> '' AND address" + s.dialect.inList +
		" GROUP BY room ORDER BY MAX(seen_at) DESC LIMIT ?"
	return collect(ctx, s.conn, scanValue[string], statement, listOf(s.conn, addresses), limit)
}

// oldestVisitKept returns the time before which all visits are to be forgotten.
func (s *Store) oldestVisitKept(ctx context.Context, now time.Time) (time.Time, error) {
	oldest := now.Add(-gate.AddressRetention)
	overflow, err := first(ctx, s.conn, scanValue[int64], "SELECT seen_at FROM visits ORDER BY seen_at DESC LIMIT 1 OFFSET ?", maxVisits)
	if errors.Is(err, sql.ErrNoRows) {
		return oldest, nil
	}
	return time.UnixMilli(max(overflow, oldest.UnixMilli())), err
}

// saveAddressBans stores those that the events carry, and deletes those of the bans that they close.
func (c conn) saveAddressBans(ctx context.Context, events []gate.Event) error {
	var rows [][]any
	var closed []string
	for _, e := range events {
		for _, a := range e.AddressBans {
			rows = append(rows, []any{a.BanID, string(a.Address), string(a.Scope), string(a.User), millis(a.ExpiresAt), e.Position.Seq})
		}
		if s := e.Sanction; s != nil && !s.Open && !s.IPExpiresAt.IsZero() {
			closed = append(closed, s.ID)
		}
	}
	err := c.insert(ctx, "address_bans (sanction_id, address, scope, user_id, expires_at, seq)", "", rows)
	if err == nil && len(closed) > 0 {
		_, err = c.exec(ctx, "DELETE FROM address_bans WHERE sanction_id"+c.dialect.inList, listOf(c, closed))
	}
	return err
}

func (c conn) addressBans(ctx context.Context) ([]gate.AddressBan, error) {
	scan := func(rows *sql.Rows) (a gate.AddressBan, err error) {
		err = rows.Scan(&a.BanID, (*string)(&a.Address), (*string)(&a.Scope), (*string)(&a.User), intoTime{&a.ExpiresAt})
		return a, err
	}
	return collect(ctx, c, scan, "SELECT sanction_id, address, scope, user_id, expires_at FROM address_bans")
}
