package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"

	"github.com/pressly/goose/v3"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// backfillBatch is how many events the backfill reads and rewrites in one transaction.
const backfillBatch = 500

// keyMakersMigration is migration 3. Records from before migration 2 say which key was used,
// but not who made it. The log has the creation of every key, revoked or not, so this
// migration reads the log in order and adds the maker to each event, sanction and role.
//
// Each batch is a short write of its own, so other replicas keep writing meanwhile. If the
// process stops half way, the next start reads the log again and fills in what is left.
func (s *Store) keyMakersMigration() *goose.Migration {
	run := func(ctx context.Context, _ *sql.DB) error { return s.backfillKeyMakers(ctx) }
	return goose.NewGoMigration(keyMakersVersion, &goose.GoFunc{RunDB: run}, nil)
}

func (s *Store) backfillKeyMakers(ctx context.Context) error {
	b := backfill{makerByKey: map[string]string{}, makerByRole: map[string]string{}}
	for !b.done {
		if err := s.transact(ctx, b.fillBatch); err != nil {
			return err
		}
	}
	return nil
}

// backfill is what the migration remembers between batches. It grows with the number of keys
// and roles, and not with the number of events or sanctions.
type backfill struct {
	// makerByKey holds who made each key, by the key's id.
	makerByKey map[string]string
	// makerByRole holds who made the key that granted each role, until the role is revoked.
	makerByRole map[string]string
	lastSeq     int64
	done        bool
}

func (b *backfill) fillBatch(ctx context.Context, tx conn) error {
	events, err := tx.EventsAfter(ctx, b.lastSeq, backfillBatch)
	if err != nil {
		return err
	}
	for _, e := range events {
		if err := b.fillEvent(ctx, tx, e); err != nil {
			return err
		}
		b.lastSeq = e.Position.Seq
	}
	b.done = len(events) < backfillBatch
	return nil
}

// fillEvent adds the makers to an event, and to the record that it carries.
func (b *backfill) fillEvent(ctx context.Context, tx conn, e gate.Event) error {
	if e.Type == gate.EventKeyCreated {
		b.makerByKey[e.Key.ID] = e.Key.MadeBy()
	}
	eventChanged := setIfEmpty(&e.KeyMadeBy, b.makerByKey[e.KeyID])

	var recordChanged bool
	var err error
	switch {
	case e.Sanction != nil:
		recordChanged, err = b.fillSanction(ctx, tx, e)
	case e.Role != nil:
		recordChanged, err = b.fillRole(ctx, tx, e)
	}
	if err != nil {
		return err
	}
	if !eventChanged && !recordChanged {
		return nil
	}

	body, err := json.Marshal(e)
	if err != nil {
		return err
	}
	_, err = tx.exec(ctx, "UPDATE events SET body = ? WHERE seq = ?", string(body), e.Position.Seq)
	return err
}

// fillSanction adds the makers to the event's copy of a sanction, and to the sanction's row.
func (b *backfill) fillSanction(ctx context.Context, tx conn, e gate.Event) (changed bool, err error) {
	liftMaker, err := liftMakerOf(ctx, tx, e)
	if err != nil {
		return false, err
	}
	s := e.Sanction
	issueChanged := setIfEmpty(&s.KeyMadeBy, b.makerByKey[s.KeyID])
	liftChanged := setIfEmpty(&s.LiftKeyMadeBy, liftMaker)
	if !issueChanged && !liftChanged {
		return false, nil
	}
	const update = "UPDATE sanctions SET key_made_by = ?, lift_key_made_by = ? WHERE id = ?"
	_, err = tx.exec(ctx, update, s.KeyMadeBy, s.LiftKeyMadeBy, s.ID)
	return true, err
}

// liftMakerOf returns who made the key that lifted the event's sanction, if a key did.
func liftMakerOf(ctx context.Context, tx conn, e gate.Event) (string, error) {
	if e.Sanction.LiftedAt.IsZero() {
		return "", nil
	}
	switch e.Type {
	case gate.EventUnban, gate.EventUnkick, gate.EventUnmute:
		return e.KeyMadeBy, nil
	}
	// The lift came earlier in the log, so the sanction's row has its maker by now.
	const query = "SELECT lift_key_made_by FROM sanctions WHERE id = ?"
	maker, err := first(ctx, tx, scanValue[string], query, e.Sanction.ID)
	if errors.Is(err, sql.ErrNoRows) {
		return "", nil
	}
	return maker, err
}

// fillRole adds the maker to the event's copy of a role, and to the role's row if it still has one.
func (b *backfill) fillRole(ctx context.Context, tx conn, e gate.Event) (changed bool, err error) {
	role := e.Role
	if e.Type == gate.EventRoleRevoked {
		maker := b.makerByRole[role.ID]
		delete(b.makerByRole, role.ID)
		return setIfEmpty(&role.KeyMadeBy, maker), nil
	}

	b.makerByRole[role.ID] = e.KeyMadeBy
	if !setIfEmpty(&role.KeyMadeBy, e.KeyMadeBy) {
		return false, nil
	}
	body, err := json.Marshal(role)
	if err != nil {
		return false, err
	}
	_, err = tx.exec(ctx, "UPDATE team SET body = ? WHERE kind = ? AND id = ?", string(body), kindRole, role.ID)
	return true, err
}

// setIfEmpty gives a value to a field that has none, and reports whether the field changed.
func setIfEmpty(field *string, value string) bool {
	if *field != "" || value == "" {
		return false
	}
	*field = value
	return true
}

// keyMakersVersion is the number of the one migration that has no file.
const keyMakersVersion = 3
