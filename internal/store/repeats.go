package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// This file keeps what lets the gate recognise a request that it has seen before: the
// signatures that were used, and the records of requests with an idempotency key.

// spentGrace is how long a used signature is kept after it expires, since replicas' clocks differ.
const spentGrace = 5 * time.Minute

// Spend implements [gate.Store].
func (s *Store) Spend(ctx context.Context, key string, until time.Time) (bool, error) {
	var isFirstUse bool
	err := s.transact(ctx, func(ctx context.Context, tx conn) error {
		cutoff := time.Now().Add(-spentGrace)
		if _, err := tx.exec(ctx, "DELETE FROM spent WHERE expires_at < ?", millis(cutoff)); err != nil {
			return err
		}
		const insert = "INSERT INTO spent (key, expires_at) VALUES (?, ?) ON CONFLICT DO NOTHING"
		added, err := tx.exec(ctx, insert, key, millis(until))
		isFirstUse = added == 1
		return err
	})
	if err != nil {
		return false, err
	}
	return isFirstUse, nil
}

// Receipt implements [gate.Tx].
func (c conn) Receipt(ctx context.Context, key string, now time.Time) (*gate.IdempotencyRecord, error) {
	const query = "SELECT key, draft, sanction_id, expires_at FROM receipts WHERE key = ? AND expires_at > ?"
	found, err := collect(ctx, c, scanIdempotencyRecord, query, key, millis(now))
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

func scanIdempotencyRecord(rows *sql.Rows) (gate.IdempotencyRecord, error) {
	var r gate.IdempotencyRecord
	err := rows.Scan(&r.Key, &r.Draft, &r.SanctionID, intoTime{&r.ExpiresAt})
	return r, err
}

// SaveReceipt implements [gate.Tx].
func (c conn) SaveReceipt(ctx context.Context, r gate.IdempotencyRecord) error {
	const replace = `ON CONFLICT (key) DO UPDATE SET
		draft = excluded.draft, sanction_id = excluded.sanction_id, expires_at = excluded.expires_at`
	row := []any{r.Key, r.Draft, r.SanctionID, millis(r.ExpiresAt)}
	return c.insert(ctx, "receipts (key, draft, sanction_id, expires_at)", replace, [][]any{row})
}
