package store

import (
	"context"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// saveUnsentWarnings notes each new warning in the transaction that issues it.
func (c conn) saveUnsentWarnings(ctx context.Context, events []gate.Event) error {
	var rows [][]any
	for _, e := range events {
		if e.Type == gate.EventWarning {
			rows = append(rows, []any{e.Sanction.ID})
		}
	}
	return c.insert(ctx, "unsent_warnings (sanction_id)", "ON CONFLICT DO NOTHING", rows)
}

// UnsentWarnings returns up to limit warnings whose notice has yet to be sent, oldest first.
func (s *Store) UnsentWarnings(ctx context.Context, limit int) ([]gate.Sanction, error) {
	const statement = selectSanctions + " WHERE id IN (SELECT sanction_id FROM unsent_warnings) ORDER BY seq LIMIT ?"
	return collect(ctx, s.conn, scanSanction, statement, limit)
}

// WarningsSent notes that nothing more is to be done for the warnings with these ids.
func (s *Store) WarningsSent(ctx context.Context, ids []string) error {
	return s.transact(ctx, func(ctx context.Context, tx conn) error {
		_, err := tx.exec(ctx, "DELETE FROM unsent_warnings WHERE sanction_id"+tx.dialect.inList, listOf(tx, ids))
		return err
	})
}

// WarningDelivered notes when a warning has first reached its user.
func (s *Store) WarningDelivered(ctx context.Context, id string, at time.Time) error {
	return s.writeAside(ctx, func(ctx context.Context, tx conn) error {
		_, err := tx.exec(ctx, "UPDATE sanctions SET delivered_at = ? WHERE id = ? AND delivered_at IS NULL", millis(at), id)
		return err
	})
}

// maxWaitingWarnings is how many of one user's warnings in one world are read at a time, the oldest first.
const maxWaitingWarnings = "20"

// WaitingWarnings implements [gate.WarningStore].
func (s *Store) WaitingWarnings(ctx context.Context, users []gate.User, now time.Time) ([]gate.Sanction, error) {
	statement := "SELECT " + sanctionColumns + " FROM (SELECT " + sanctionColumns + `, seq,
		ROW_NUMBER() OVER (PARTITION BY user_id, world ORDER BY seq) AS place
		FROM sanctions WHERE deliver_by > ? AND delivered_at IS NULL AND user_id` + s.dialect.inList +
		") AS ranked WHERE place <= " + maxWaitingWarnings + " ORDER BY seq"
	return collect(ctx, s.conn, scanSanction, statement, millis(now), listOf(s.conn, users))
}

var _ gate.WarningStore = (*Store)(nil)
