package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	sanctionColumns = `id, kind, user_id, user_name, scope, reason, public_reason, message, channels, include_alts,
		issued_by, actor_name, key_id, source, issued_at, expires_at, lifted_at, lifted_by, lift_reason, open,
		key_made_by, lift_key_made_by`
	selectSanctions = "SELECT " + sanctionColumns + " FROM sanctions"

	// selectOwn and selectLinked together are the view. The second gives a copy of a
	// ban for each of its links, and both end in the columns of [gate.Alt].
	selectOwn    = "SELECT " + sanctionColumns + ", '', FALSE FROM sanctions WHERE open"
	selectLinked = `SELECT id, kind, subject, '', links.scope, reason, FALSE, message, channels, include_alts,
		issued_by, actor_name, key_id, source, issued_at, expires_at, lifted_at, lifted_by, lift_reason, open,
		key_made_by, lift_key_made_by, sanctions.scope, freed
		FROM links CROSS JOIN sanctions WHERE sanctions.id = sanction_id AND open`
)

func sanctionTargets(s *gate.Sanction) []any {
	return []any{
		&s.ID, (*string)(&s.Kind), (*string)(&s.User), &s.UserName, (*string)(&s.Scope), &s.Reason, &s.PublicReason, &s.Message,
		&s.Channels, &s.IncludeAlts, &s.IssuedBy, &s.ActorName, &s.KeyID, &s.Source,
		intoTime{&s.IssuedAt}, intoTime{&s.ExpiresAt}, intoTime{&s.LiftedAt}, &s.LiftedBy, &s.LiftReason, &s.Open,
		&s.KeyMadeBy, &s.LiftKeyMadeBy,
	}
}

func scanSanction(rows *sql.Rows) (s gate.Sanction, err error) {
	err = rows.Scan(sanctionTargets(&s)...)
	return s, err
}

func scanOpen(rows *sql.Rows) (s gate.Sanction, err error) {
	var alt gate.Alt
	if err = rows.Scan(append(sanctionTargets(&s), (*string)(&alt.BanScope), &alt.Freed)...); alt.BanScope != "" {
		s.Alt = new(alt)
	}
	return s, err
}

// saveSanctions stores the records that the events carry, in their order.
func (c conn) saveSanctions(ctx context.Context, events []gate.Event) error {
	var rows [][]any
	rowOf := map[string]int{}
	for _, e := range events {
		s := e.Sanction
		if s == nil {
			continue
		}
		row := []any{
			s.ID, string(s.Kind), string(s.User), s.UserName, string(s.Scope), s.Reason, s.PublicReason, s.Message,
			int64(s.Channels), s.IncludeAlts, s.IssuedBy, s.ActorName, s.KeyID, s.Source,
			millis(s.IssuedAt), millis(s.ExpiresAt), millis(s.LiftedAt), s.LiftedBy, s.LiftReason, s.Open,
			s.KeyMadeBy, s.LiftKeyMadeBy,
			e.Position.Seq, string(s.Scope.World()),
		}
		if at, again := rowOf[s.ID]; again {
			rows[at] = row // PostgreSQL lets one statement change a row only once.
			continue
		}
		rowOf[s.ID] = len(rows)
		rows = append(rows, row)
	}
	return c.insert(ctx, "sanctions ("+sanctionColumns+", seq, world)", `ON CONFLICT (id) DO UPDATE SET
		reason = excluded.reason, public_reason = excluded.public_reason, message = excluded.message,
		expires_at = excluded.expires_at, lifted_at = excluded.lifted_at, lifted_by = excluded.lifted_by,
		lift_reason = excluded.lift_reason, lift_key_made_by = excluded.lift_key_made_by,
		open = excluded.open`, rows)
}

// Sanction implements [gate.Reader].
func (c conn) Sanction(ctx context.Context, id string) (*gate.Sanction, error) {
	found, err := collect(ctx, c, scanSanction, selectSanctions+" WHERE id = ?", id)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

// Sanctions implements [gate.Tx].
func (c conn) Sanctions(ctx context.Context, ids []string) ([]gate.Sanction, error) {
	return collect(ctx, c, scanSanction, selectSanctions+" WHERE id"+c.dialect.inList, listOf(c, ids))
}

// Open implements [gate.Reader].
func (c conn) Open(ctx context.Context, users []gate.User) ([]gate.Sanction, error) {
	if len(users) == 0 {
		return nil, nil
	}
	list := listOf(c, users)
	return collect(ctx, c, scanOpen, selectOwn+" AND user_id"+c.dialect.inList+" UNION ALL "+selectLinked+" AND subject"+c.dialect.inList, list, list)
}

// Expired implements [gate.Reader].
func (c conn) Expired(ctx context.Context, now time.Time, limit int) ([]gate.Sanction, error) {
	return collect(ctx, c, scanSanction,
		selectSanctions+" WHERE open AND kind <> 'kick' AND expires_at <= ? ORDER BY expires_at LIMIT ?", millis(now), limit)
}

// EndedKicks implements [gate.Reader].
func (c conn) EndedKicks(ctx context.Context, by time.Time, limit int) ([]gate.Sanction, error) {
	return collect(ctx, c, scanSanction,
		selectSanctions+" WHERE open AND kind = 'kick' AND COALESCE(expires_at, issued_at) <= ? LIMIT ?", millis(by), limit)
}

// CountActive returns how many sanctions of each kind are active at now.
func (s *Store) CountActive(ctx context.Context, now time.Time) (map[gate.Kind]int, error) {
	ctx, cancel := s.health.bound(ctx, readTimeout)
	defer cancel()
	counts := map[gate.Kind]int{}
	err := s.each(ctx, func(rows *sql.Rows) error {
		var kind gate.Kind
		var n int
		err := rows.Scan(&kind, &n)
		counts[kind] = n
		return err
	}, "SELECT kind, COUNT(*) FROM sanctions WHERE "+isActive+" GROUP BY kind", millis(now))
	return counts, err
}

// isActive is [gate.Sanction.Active] for the database. It takes the time.
const isActive = "open AND (expires_at > ? OR (expires_at IS NULL AND kind <> 'kick'))"
