package store

import (
	"context"
	"crypto/rand"
	"fmt"
	"strings"
)

// probeBytes is more than most writes take. A disk with room for less than that is still full.
const probeBytes = 256 << 10

// noteWrite remembers a write that has failed because none can succeed, as on a full disk.
func (s *Store) noteWrite(err error) {
	if s.dialect.isWriteFault(err) {
		s.writeFault.Store(new(fmt.Errorf("it cannot be written, so check its disk: %w", err)))
	}
}

// WriteFault returns why the store could not be written, until [Store.ProbeWrites] finds that it can.
func (s *Store) WriteFault() error {
	if fault := s.writeFault.Load(); fault != nil {
		return *fault
	}
	return nil
}

// ProbeWrites tries a write that leaves nothing, if there is a [Store.WriteFault].
func (s *Store) ProbeWrites(ctx context.Context) error {
	if s.WriteFault() == nil {
		return nil
	}
	// Random text, since PostgreSQL would compress any other.
	var padding strings.Builder
	for padding.Len() < probeBytes {
		padding.WriteString(rand.Text())
	}
	err := s.transact(ctx, func(ctx context.Context, tx conn) error {
		return tx.insert(ctx, "scenes (source, id, parcels)", "", [][]any{{"probe", rand.Text(), padding.String()}})
	})
	if err == nil {
		// In the same transaction, SQLite would write none of it.
		err = s.transact(ctx, func(ctx context.Context, tx conn) error {
			_, err := tx.exec(ctx, "DELETE FROM scenes WHERE source = 'probe'")
			return err
		})
	}
	if err == nil {
		s.writeFault.Store(nil)
	}
	return err
}
