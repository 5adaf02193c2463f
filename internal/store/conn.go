package store

import (
	"context"
	"database/sql"
	"encoding/json"
	"slices"
	"strings"
	"time"

	"github.com/pressly/goose/v3"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
)

// dialect is all that differs between the databases.
type dialect struct {
	goose  goose.Dialect
	shared bool
	// bind rewrites the "?" placeholders of a statement.
	bind func(statement string) string
	// arguments returns what is passed to the driver for a statement's arguments.
	arguments func(args []any) []any
	// inList is the SQL that follows a column to test whether its value is in a list. The whole
	// list is one argument, which the function list makes.
	inList string
	list   func([]string) any
	// now is the clock of a shared database, in Unix milliseconds.
	now string
	// lockWriters, if set, is run first in every write.
	lockWriters string
	// useIndexes, if set, is run before a snapshot looks up a long list.
	useIndexes string
	lockSchema func(context.Context, *sql.DB) (unlock func(), err error)
	// listTables selects the names of the tables where new ones would be made.
	listTables string
	// hasSchema, if set, selects whether there is such a place.
	hasSchema string
	// isStandby is the condition that the server only follows another.
	isStandby string
	// isWriteFault reports whether an error says that the database can be read, and not written.
	isWriteFault func(error) bool
	// write and snapshot are the levels of the two kinds of transaction.
	write, snapshot sql.IsolationLevel
	// insertRows is how many rows one INSERT carries.
	insertRows int
}

type querier interface {
	ExecContext(ctx context.Context, statement string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, statement string, args ...any) (*sql.Rows, error)
}

// pools gives urgent work connections that nothing else can fill.
type pools struct{ db, urgentDB *sql.DB }

func (p pools) poolFor(ctx context.Context) *sql.DB {
	if urgent.Is(ctx) {
		return p.urgentDB
	}
	return p.db
}

func (p pools) ExecContext(ctx context.Context, statement string, args ...any) (sql.Result, error) {
	return p.poolFor(ctx).ExecContext(ctx, statement, args...)
}

func (p pools) QueryContext(ctx context.Context, statement string, args ...any) (*sql.Rows, error) {
	return p.poolFor(ctx).QueryContext(ctx, statement, args...)
}

// conn runs statements on the pools or in a transaction.
type conn struct {
	q       querier
	dialect *dialect
	health  *health
}

// exec returns how many rows the statement changed.
func (c conn) exec(ctx context.Context, statement string, args ...any) (int64, error) {
	result, err := c.q.ExecContext(ctx, c.dialect.bind(statement), c.dialect.arguments(args)...)
	if err != nil {
		return 0, err
	}
	return result.RowsAffected()
}

// each calls visit for every row. The caller sets the deadline.
func (c conn) each(ctx context.Context, visit func(*sql.Rows) error, statement string, args ...any) error {
	rows, err := c.q.QueryContext(ctx, c.dialect.bind(statement), c.dialect.arguments(args)...)
	if err != nil {
		return err
	}
	defer func() { _ = rows.Close() }() // rows.Err reports what matters.
	for rows.Next() {
		if err := visit(rows); err != nil {
			return err
		}
	}
	return rows.Err()
}

// scanner reads the current row into a value.
type scanner[T any] = func(*sql.Rows) (T, error)

// collect returns every row, as scan reads it.
func collect[T any](ctx context.Context, c conn, scan scanner[T], statement string, args ...any) ([]T, error) {
	ctx, cancel := c.health.bound(ctx, readTimeout)
	defer cancel()
	var all []T
	err := c.each(ctx, func(rows *sql.Rows) error {
		item, err := scan(rows)
		all = append(all, item)
		return err
	}, statement, args...)
	if err != nil {
		return nil, explainTimeout(ctx, slowRead, c.health.explain(err))
	}
	return all, nil
}

// first returns the first row, or [sql.ErrNoRows].
func first[T any](ctx context.Context, c conn, scan scanner[T], statement string, args ...any) (T, error) {
	var none T
	all, err := collect(ctx, c, scan, statement, args...)
	if err != nil {
		return none, err
	}
	if len(all) == 0 {
		return none, sql.ErrNoRows
	}
	return all[0], nil
}

func scanValue[T any](rows *sql.Rows) (value T, err error) {
	err = rows.Scan(&value)
	return value, err
}

func scanJSON[T any](rows *sql.Rows) (T, error) { return scanJSONAnd[T](rows) }

// scanJSONAnd reads a column of JSON, and any further columns into extra.
func scanJSONAnd[T any](rows *sql.Rows, extra ...any) (value T, err error) {
	var body []byte
	if err := rows.Scan(append([]any{&body}, extra...)...); err != nil {
		return value, err
	}
	err = json.Unmarshal(body, &value)
	return value, err
}

// insert adds rows to a table. into has the form "table (columns)", and onConflict may be empty.
func (c conn) insert(ctx context.Context, into, onConflict string, rows [][]any) error {
	for chunk := range slices.Chunk(rows, c.dialect.insertRows) {
		placeholders := "(" + repeatWithCommas("?", len(chunk[0])) + ")"
		values := repeatWithCommas(placeholders, len(chunk))
		statement := "INSERT INTO " + into + " VALUES " + values + " " + onConflict
		if _, err := c.exec(ctx, statement, slices.Concat(chunk...)...); err != nil {
			return err
		}
	}
	return nil
}

func repeatWithCommas(text string, times int) string {
	return text + strings.Repeat(","+text, times-1)
}

// listOf makes the argument of dialect.inList.
func listOf[S ~string](c conn, values []S) any {
	texts := make([]string, len(values))
	for i, v := range values {
		texts[i] = string(v)
	}
	return c.dialect.list(texts)
}

// millis stores a time as Unix milliseconds, and the zero time as NULL.
func millis(t time.Time) sql.NullInt64 {
	return sql.NullInt64{Int64: t.UnixMilli(), Valid: !t.IsZero()}
}

// intoTime scans what millis stored.
type intoTime struct{ t *time.Time }

func (into intoTime) Scan(value any) error {
	var ms sql.NullInt64
	err := ms.Scan(value)
	if ms.Valid {
		*into.t = time.UnixMilli(ms.Int64).UTC()
	}
	return err
}
