package store

import (
	"cmp"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/presence"
)

// The methods of this file let the replicas of a shared store tell each other who is
// where. A lone process knows that from its own memory, and calls none of them.

const (
	// presenceTimeout is short, since a ban's answer waits for some of these calls.
	presenceTimeout = 2 * time.Second
	// deadReplicaGrace is how long the rows of a replica that has fallen silent are kept,
	// so that it need not write them again after a short outage.
	deadReplicaGrace = time.Minute
	// maxHintsRead is how many rooms of one user are read, the latest first.
	maxHintsRead = 16
)

// writePresence runs work without the writers' lock, and without waiting for the disk:
// what a crash loses of it is written again.
func (s *Store) writePresence(ctx context.Context, timeout time.Duration, work func(context.Context, conn) error) error {
	ctx, cancel := s.health.bound(ctx, timeout)
	defer cancel()
	return s.inWriteTx(ctx, func(tx conn) error {
		if _, err := tx.exec(ctx, "SET LOCAL synchronous_commit = off"); err != nil {
			return err
		}
		return work(ctx, tx)
	})
}

// Announce says that a replica is running for another term. It reports whether the store knew
// the replica before. If it did not, it has none of the replica's connections.
func (s *Store) Announce(ctx context.Context, replica presence.Replica, term time.Duration) (known bool, err error) {
	rooms, roomsErr := json.Marshal(replica.Unreachable)
	body, err := json.Marshal(replica)
	if err := errors.Join(roomsErr, err); err != nil {
		return false, err
	}
	expiry := s.dialect.now + " + ?"
	values := []any{term.Milliseconds(), string(rooms), string(body), replica.ID}
	err = s.writePresence(ctx, presenceTimeout, func(ctx context.Context, tx conn) error {
		renewed, err := tx.exec(ctx, "UPDATE replicas SET expires_at = "+expiry+", unreachable = ?, about = ? WHERE id = ?", values...)
		if known = renewed > 0; known || err != nil {
			return err
		}
		_, err = tx.exec(ctx, "INSERT INTO replicas (expires_at, unreachable, about, id) VALUES ("+expiry+", ?, ?, ?)", values...)
		return err
	})
	return known, err
}

// Replicas returns those that are running.
func (c conn) Replicas(ctx context.Context) ([]presence.Replica, error) {
	ctx, cancel := context.WithTimeout(ctx, presenceTimeout)
	defer cancel()
	return collect(ctx, c, scanReplica, "SELECT about, id, unreachable FROM replicas WHERE expires_at > "+c.dialect.now)
}

func scanReplica(rows *sql.Rows) (presence.Replica, error) {
	var id string
	var unreachable []byte
	replica, err := scanJSONAnd[presence.Replica](rows, &id, &unreachable)
	if err != nil {
		return replica, err
	}
	replica.ID = id
	return replica, json.Unmarshal(unreachable, &replica.Unreachable)
}

// SaveProxied replaces what is stored of some of a replica's connections, and deletes
// those that are gone.
func (s *Store) SaveProxied(ctx context.Context, replica string, changed []gate.ProxiedConnection, gone []string) error {
	ids := slices.Clone(gone)
	var rows [][]any
	for _, c := range changed {
		body, err := json.Marshal(c)
		if err != nil {
			return err
		}
		ids = append(ids, c.ID)
		for _, user := range c.Subjects() {
			rows = append(rows, []any{string(user), c.ID, replica, string(body)})
		}
	}
	return s.writePresence(ctx, writeTimeout, func(ctx context.Context, tx conn) error {
		if _, err := tx.exec(ctx, "DELETE FROM proxied WHERE id"+tx.dialect.inList, listOf(tx, ids)); err != nil {
			return err
		}
		return tx.insert(ctx, "proxied (user_id, id, replica, body)", "", rows)
	})
}

// ProxiedElsewhere returns the users' connections through the other running replicas.
func (s *Store) ProxiedElsewhere(ctx context.Context, replica string, users []gate.User) ([]gate.ProxiedConnection, error) {
	ctx, cancel := context.WithTimeout(ctx, presenceTimeout)
	defer cancel()
	statement := `SELECT DISTINCT body FROM proxied JOIN replicas ON replicas.id = replica
		WHERE replica <> ? AND expires_at > ` + s.dialect.now + ` AND user_id` + s.dialect.inList
	return collect(ctx, s.conn, scanJSON[gate.ProxiedConnection], statement, replica, listOf(s.conn, users))
}

// SaveRoomHints keeps hints for a term. No hint may be given twice.
func (s *Store) SaveRoomHints(ctx context.Context, hints []gate.RoomHint, term time.Duration) error {
	// Replicas that write the same rows in the same order cannot deadlock.
	hints = slices.SortedFunc(slices.Values(hints), func(a, b gate.RoomHint) int {
		return cmp.Or(cmp.Compare(a.User, b.User), cmp.Compare(a.Room, b.Room))
	})
	return s.writePresence(ctx, writeTimeout, func(ctx context.Context, tx conn) error {
		now, err := first(ctx, tx, scanValue[int64], "SELECT "+s.dialect.now)
		if err != nil {
			return err
		}
		rows := make([][]any, len(hints))
		for i, hint := range hints {
			rows[i] = []any{string(hint.User), hint.Room, now + term.Milliseconds()}
		}
		return tx.insert(ctx, "room_hints (user_id, room, expires_at)",
			"ON CONFLICT (user_id, room) DO UPDATE SET expires_at = excluded.expires_at", rows)
	})
}

// HintedRooms returns the rooms in which the users were lately seen.
func (s *Store) HintedRooms(ctx context.Context, users []gate.User) ([]string, error) {
	ctx, cancel := context.WithTimeout(ctx, presenceTimeout)
	defer cancel()
	statement := `SELECT DISTINCT room FROM (
		SELECT room, ROW_NUMBER() OVER (PARTITION BY user_id ORDER BY expires_at DESC) AS n
		FROM room_hints WHERE user_id` + s.dialect.inList + `) AS ranked WHERE n <= ?`
	return collect(ctx, s.conn, scanValue[string], statement, listOf(s.conn, users), maxHintsRead)
}

// ForgetPresence deletes the hints whose term is over, and the replicas that have long
// been silent with their connections.
func (s *Store) ForgetPresence(ctx context.Context) error {
	return s.writePresence(ctx, writeTimeout, func(ctx context.Context, tx conn) error {
		now, err := first(ctx, tx, scanValue[int64], "SELECT "+s.dialect.now)
		if err != nil {
			return err
		}
		dead, err := collect(ctx, tx, scanValue[string],
			"DELETE FROM replicas WHERE expires_at < ? RETURNING id", now-deadReplicaGrace.Milliseconds())
		if err != nil {
			return err
		}
		if _, err := tx.exec(ctx, "DELETE FROM proxied WHERE replica"+tx.dialect.inList, listOf(tx, dead)); err != nil {
			return err
		}
		// A row that another replica is renewing or deleting is left to it.
		_, err = tx.exec(ctx, `DELETE FROM room_hints WHERE (user_id, room) IN (
			SELECT user_id, room FROM room_hints WHERE expires_at < ? FOR UPDATE SKIP LOCKED)`, now)
		return err
	})
}
