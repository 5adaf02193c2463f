package store

import (
	"context"
	"time"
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
