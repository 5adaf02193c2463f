package store

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"strings"
	"time"
)

const (
	copyTimeout = 24 * time.Hour
	copyBatch   = 1000
)

// copiedTables is every table but those of duties and of migrations.
var copiedTables = []string{"events", "sanctions", "team", "devices", "links", "receipts", "deliveries", "spent", "scenes", "hits"}

// Copy copies the whole of a stopped gate's store into an empty one, in one
// transaction, and returns how many rows each table had.
func Copy(ctx context.Context, fromLocation, toLocation string) (rows map[string]int, err error) {
	if !strings.Contains(fromLocation, "://") {
		if _, err := os.Stat(fromLocation); err != nil {
			return nil, fmt.Errorf("FROM: %w", err)
		}
	}
	from, err := openIdle(ctx, fromLocation)
	if err != nil {
		return nil, fmt.Errorf("FROM: %w", err)
	}
	defer func() { err = errors.Join(err, from.Close()) }()
	to, err := openIdle(ctx, toLocation)
	if err != nil {
		return nil, fmt.Errorf("TO: %w", err)
	}
	defer func() { err = errors.Join(err, to.Close()) }()

	rows = map[string]int{}
	return rows, from.snapshot(ctx, copyTimeout, func(ctx context.Context, source conn) error {
		return to.inTx(ctx, nil, func(target conn) error {
			ours, err := source.Newest(ctx)
			if err != nil {
				return err
			}
			if theirs, err := target.Newest(ctx); err != nil {
				return err
			} else if theirs.Seq > 1 || theirs == ours {
				return errors.New("TO is not empty: give a new file or a new database")
			}
			for _, table := range copiedTables {
				if rows[table], err = copyTable(ctx, source, target, table); err != nil {
					return fmt.Errorf("copying %s: %w", table, err)
				}
			}
			return nil
		})
	})
}

// openIdle refuses a store on which a gate runs. A SQLite file is locked by one,
// and on PostgreSQL one of them always holds a duty.
func openIdle(ctx context.Context, location string) (*Store, error) {
	s, err := Open(ctx, location)
	if err != nil || !s.Shared() {
		return s, err
	}
	held, err := first(ctx, s.conn, scanValue[int], "SELECT COUNT(*) FROM duties WHERE expires_at > "+s.dialect.now)
	if err == nil && held > 0 {
		err = errors.New("a gate is using it: stop every replica first")
	}
	if err != nil {
		return nil, errors.Join(err, s.Close())
	}
	return s, nil
}

func copyTable(ctx context.Context, source, target conn, table string) (count int, err error) {
	if _, err := target.exec(ctx, "DELETE FROM "+table); err != nil { // Even an empty store has a first event and a device key.
		return 0, err
	}
	var columns []*sql.ColumnType
	var batch [][]any
	flush := func() error {
		names := make([]string, len(columns))
		for i, column := range columns {
			names[i] = column.Name()
		}
		rows := batch
		count, batch = count+len(rows), nil
		return target.insert(ctx, table+" ("+strings.Join(names, ", ")+")", "", rows)
	}
	err = source.each(ctx, func(rows *sql.Rows) (err error) {
		if columns == nil {
			if columns, err = rows.ColumnTypes(); err != nil {
				return err
			}
		}
		values, targets := make([]any, len(columns)), make([]any, len(columns))
		for i := range values {
			targets[i] = &values[i]
		}
		if err := rows.Scan(targets...); err != nil {
			return err
		}
		for i, column := range columns {
			if number, ok := values[i].(int64); ok && column.DatabaseTypeName() == "BOOLEAN" {
				values[i] = number != 0 // SQLite keeps a truth value as a number.
			}
		}
		if batch = append(batch, values); len(batch) == copyBatch {
			return flush()
		}
		return nil
	}, "SELECT * FROM "+table)
	if err == nil {
		err = flush()
	}
	return count, err
}
