package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"

	"github.com/gofrs/flock"
	"github.com/pressly/goose/v3"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

var sqliteDialect = &dialect{
	goose:     goose.DialectSQLite3,
	bind:      func(statement string) string { return statement },
	arguments: func(args []any) []any { return args },
	inList:    " IN (SELECT value FROM json_each(?))",
	list: func(values []string) any {
		text, _ := json.Marshal(values) // Strings always encode.
		return string(text)
	},
	lockSchema: func(context.Context, *sql.DB) (func(), error) { return func() {}, nil },
	listTables: "SELECT name FROM sqlite_schema WHERE type = 'table'",
	isStandby:  "FALSE",
	insertRows: 20, // The driver binds arguments in quadratic time.
	isWriteFault: func(err error) bool {
		failure, isSQLites := errors.AsType[*sqlite.Error](err)
		const primaryCode = 0xff
		return isSQLites && slices.Contains([]int{sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_READONLY}, failure.Code()&primaryCode)
	},
}

// sqliteConnections are for reads that are not urgent.
const sqliteConnections = 8

const sqliteOptions = "_txlock=immediate&_pragma=busy_timeout(10000)" +
	"&_pragma=journal_mode(WAL)&_pragma=synchronous(FULL)"

// openSQLite refuses a file that another gate has open. A gate on SQLite acknowledges a write
// without waiting for other replicas to learn of it, which is safe only if there are none.
func openSQLite(path string) (*Store, error) {
	path, err := createFile(path)
	if err != nil {
		return nil, err
	}
	lock := flock.New(path + ".lock")
	locked, err := lock.TryLock()
	if err != nil {
		return nil, err
	}
	if !locked {
		return nil, fmt.Errorf("another gatehouse is using %s: stop it, or use PostgreSQL to run several", path)
	}
	dsn := (&url.URL{Scheme: "file", Path: path, RawQuery: sqliteOptions}).String()
	s := newStore(sqliteDialect, sqliteConnections, func() *sql.DB {
		db, _ := sql.Open("sqlite", dsn) // It fails only for a driver that is not registered.
		return db
	})
	s.unlockFile = lock.Unlock
	return s, nil
}

// checkpoint moves the write-ahead log's changes into the file, so that a copy of a stopped gate's
// file is whole. SQLite does so when its last connection closes, but that of a cancelled query is
// closed in the background, and the process may exit first.
func (s *Store) checkpoint() {
	// After a failure the changes stay in the log, where the next start finds them.
	_, _ = s.db.ExecContext(context.Background(), "PRAGMA wal_checkpoint(TRUNCATE)")
}

// createFile makes sure that the file exists, readable by its owner alone if it is new,
// and returns its real path.
func createFile(path string) (string, error) {
	if err := checkIsFile(path); err != nil {
		return "", err
	}
	// Closing any descriptor of a file drops this process's SQLite locks on it, so
	// one that exists is not opened here.
	file, err := os.OpenFile(filepath.Clean(path), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err == nil {
		err = file.Close()
	}
	if err != nil && !errors.Is(err, os.ErrExist) {
		return "", err
	}
	return realPath(path)
}

// checkIsFile refuses a path that cannot be that of a store.
func checkIsFile(path string) error {
	if path == "" || path == ":memory:" {
		return errors.New("a store must be a file, so that bans outlast a restart")
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("%s is a folder: name a file in it", path)
	}
	return nil
}

// realPath returns the one path that all links to a file share.
func realPath(path string) (string, error) {
	path, err := filepath.EvalSymlinks(path)
	if err != nil {
		return "", err
	}
	return filepath.Abs(path)
}
