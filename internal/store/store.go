// Package store keeps the gate's records in SQLite or PostgreSQL, through one
// schema and one set of statements.
package store

import (
	"context"
	"crypto/rand"
	"database/sql"
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"strings"
	"time"

	"github.com/pressly/goose/v3"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	readTimeout  = 10 * time.Second
	writeTimeout = 20 * time.Second
)

//go:embed migrations/*.sql
var migrations embed.FS

// Store is a [gate.Store], and the source that the cache follows.
type Store struct {
	conn
	db *sql.DB
	// headDB has one connection, so that a busy pool cannot delay the lease.
	headDB *sql.DB
	// writing queues this process's writers, so that they do not each hold a
	// connection while they wait for the database's lock.
	writing chan struct{}
	release func() error
}

// Open connects to a postgres:// URL, or else opens the SQLite file at that
// path, and brings the schema up to date.
func Open(ctx context.Context, location string) (*Store, error) {
	open := openSQLite
	if scheme, _, isURL := strings.Cut(location, "://"); isURL {
		if scheme != "postgres" && scheme != "postgresql" {
			return nil, fmt.Errorf("%.20q is no kind of store: give a file's path or a postgres:// URL", scheme)
		}
		open = openPostgres
	}
	s, err := open(location)
	if err != nil {
		return nil, err
	}
	s.q, s.writing = s.db, make(chan struct{}, 1)
	s.headDB.SetMaxOpenConns(1)
	if err := s.migrate(ctx); err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

// Shared reports whether other processes may be writing to the store.
func (s *Store) Shared() bool { return s.dialect.shared }

// Close releases the database.
func (s *Store) Close() error {
	return errors.Join(s.db.Close(), s.headDB.Close(), s.release())
}

func (s *Store) migrate(ctx context.Context) error {
	files, err := fs.Sub(migrations, "migrations")
	if err != nil {
		return err
	}
	provider, err := goose.NewProvider(s.dialect.goose, s.db, files,
		goose.WithDisableGlobalRegistry(true), goose.WithGoMigrations(s.keyMakersMigration()))
	if err != nil {
		return err
	}
	unlock, err := s.dialect.lockSchema(ctx, s.headDB)
	if err != nil {
		return err
	}
	defer unlock()
	if _, err := provider.Up(ctx); err != nil {
		return fmt.Errorf("migrating: %w", err)
	}
	current, known, err := provider.GetVersions(ctx)
	if err != nil {
		return err
	}
	if current > known {
		return fmt.Errorf("its schema has version %d and this gatehouse knows only %d: upgrade gatehouse", current, known)
	}
	// A first event gives even an empty store a position that no other store has.
	return s.transact(ctx, func(ctx context.Context, tx conn) error {
		if _, err := tx.Newest(ctx); !errors.Is(err, sql.ErrNoRows) {
			return err
		}
		if err := tx.saveTeamRow(ctx, kindDeviceKey, "", rand.Text()+rand.Text()); err != nil {
			return err
		}
		return tx.append(ctx, gate.Position{}, []gate.Event{{Type: gate.EventInternal, At: time.Now().UTC(), Scope: gate.Platform}})
	})
}

// transact runs work in a transaction that excludes every other writer.
func (s *Store) transact(ctx context.Context, work func(context.Context, conn) error) error {
	ctx, cancel := s.health.bound(ctx, writeTimeout)
	defer cancel()
	select {
	case s.writing <- struct{}{}:
		defer func() { <-s.writing }()
	case <-ctx.Done():
		return context.Cause(ctx)
	}
	return s.inTx(ctx, nil, func(tx conn) error {
		if s.dialect.lockWriters != "" {
			if _, err := tx.exec(ctx, s.dialect.lockWriters); err != nil {
				return err
			}
		}
		return work(ctx, tx)
	})
}

// snapshot runs work on one unchanging state of the store.
func (s *Store) snapshot(ctx context.Context, timeout time.Duration, work func(context.Context, conn) error) error {
	ctx, cancel := s.health.bound(ctx, timeout)
	defer cancel()
	options := &sql.TxOptions{Isolation: s.dialect.snapshot, ReadOnly: true}
	return s.inTx(ctx, options, func(tx conn) error { return work(ctx, tx) })
}

func (s *Store) inTx(ctx context.Context, options *sql.TxOptions, work func(conn) error) error {
	tx, err := s.db.BeginTx(ctx, options)
	if err != nil {
		return err
	}
	defer func() { _ = tx.Rollback() }() // It does nothing after a commit.
	if err := work(conn{q: tx, dialect: s.dialect, health: s.health}); err != nil {
		return err
	}
	return tx.Commit()
}
