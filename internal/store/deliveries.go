package store

import (
	"context"
	"database/sql"
	"errors"
)

// Delivered implements [gate.Store].
func (s *Store) Delivered(ctx context.Context, receiver string, seq int64) (int64, error) {
	// A seq of zero only asks how far the receiver is, which needs no write unless it is new.
	if seq == 0 {
		const query = "SELECT seq FROM deliveries WHERE receiver = ?"
		delivered, err := first(ctx, s.conn, scanValue[int64], query, receiver)
		if !errors.Is(err, sql.ErrNoRows) {
			return delivered, err
		}
	}
	// A new receiver starts at the end of the log. A known one moves only forward, and never
	// past the end, which is what excluded.seq holds.
	const advance = `INSERT INTO deliveries (receiver, seq) VALUES (?, (SELECT MAX(seq) FROM events))
		ON CONFLICT (receiver) DO UPDATE SET seq = CASE
			WHEN CAST(? AS BIGINT) BETWEEN deliveries.seq AND excluded.seq THEN ?
			ELSE deliveries.seq
		END
		RETURNING seq`
	return first(ctx, s.conn, scanValue[int64], advance, receiver, seq, seq)
}
