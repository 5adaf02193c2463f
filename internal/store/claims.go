package store

import (
	"context"
	"database/sql"
	"errors"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// spentGrace keeps a spent key beyond its time, for replicas whose clocks differ.
const spentGrace = 5 * time.Minute

// Spend implements [gate.Store].
func (s *Store) Spend(ctx context.Context, key string, until time.Time) (bool, error) {
	var added int64
	err := s.transact(ctx, func(ctx context.Context, tx conn) (err error) {
		if _, err := tx.exec(ctx, "DELETE FROM spent WHERE expires_at < ?", millis(time.Now().Add(-spentGrace))); err != nil {
			return err
		}
		added, err = tx.exec(ctx, "INSERT INTO spent (key, expires_at) VALUES (?, ?) ON CONFLICT DO NOTHING", key, millis(until))
		return err
	})
	return err == nil && added == 1, err
}

// Lead implements [gate.Store]. Terms run by the database's clock. A process
// that has the store to itself has every duty.
func (s *Store) Lead(ctx context.Context, duty, holder string, term time.Duration) (bool, error) {
	if !s.Shared() {
		return true, nil
	}
	changed, err := s.change(ctx, `INSERT INTO duties (name, holder, expires_at) VALUES (?, ?, `+s.dialect.now+` + ?)
		ON CONFLICT (name) DO UPDATE SET holder = excluded.holder, expires_at = excluded.expires_at
		WHERE duties.holder = excluded.holder OR duties.expires_at <= `+s.dialect.now, duty, holder, term.Milliseconds())
	return changed == 1, err
}

// change runs one statement that needs no event and no order among writers.
func (s *Store) change(ctx context.Context, statement string, args ...any) (int64, error) {
	ctx, cancel := s.health.bound(ctx, writeTimeout)
	defer cancel()
	return s.exec(ctx, statement, args...)
}

// Receipt implements [gate.Tx].
func (c conn) Receipt(ctx context.Context, key string, now time.Time) (*gate.Receipt, error) {
	found, err := collect(ctx, c, func(rows *sql.Rows) (r gate.Receipt, err error) {
		err = rows.Scan(&r.Key, &r.Draft, &r.SanctionID, intoTime{&r.ExpiresAt})
		return r, err
	}, "SELECT key, draft, sanction_id, expires_at FROM receipts WHERE key = ? AND expires_at > ?", key, millis(now))
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

// SaveReceipt implements [gate.Tx].
func (c conn) SaveReceipt(ctx context.Context, r gate.Receipt) error {
	return c.insert(ctx, "receipts (key, draft, sanction_id, expires_at)",
		"ON CONFLICT (key) DO UPDATE SET draft = excluded.draft, sanction_id = excluded.sanction_id, expires_at = excluded.expires_at",
		[][]any{{r.Key, r.Draft, r.SanctionID, millis(r.ExpiresAt)}})
}

// Delivered implements [gate.Store].
func (s *Store) Delivered(ctx context.Context, receiver string, seq int64) (int64, error) {
	if seq == 0 {
		at, err := first(ctx, s.conn, scanValue[int64], "SELECT seq FROM deliveries WHERE receiver = ?", receiver)
		if !errors.Is(err, sql.ErrNoRows) {
			return at, err
		}
	}
	return first(ctx, s.conn, scanValue[int64], `INSERT INTO deliveries (receiver, seq) VALUES (?, (SELECT MAX(seq) FROM events))
		ON CONFLICT (receiver) DO UPDATE SET seq = CASE WHEN CAST(? AS BIGINT) BETWEEN deliveries.seq AND excluded.seq THEN ? ELSE deliveries.seq END
		RETURNING seq`, receiver, seq, seq)
}
