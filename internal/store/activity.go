package store

import (
	"context"
	"database/sql"
	"fmt"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// AddHits implements [gate.Store].
func (s *Store) AddHits(ctx context.Context, hour time.Time, byScope map[gate.Scope]int) error {
	var rows [][]any
	for scope, n := range byScope {
		rows = append(rows, []any{millis(hour), string(scope), string(scope.World()), n})
	}
	const addToCount = "ON CONFLICT (hour, scope) DO UPDATE SET count = hits.count + excluded.count"
	return s.transact(ctx, func(ctx context.Context, tx conn) error {
		return tx.insert(ctx, "hits (hour, scope, world, count)", addToCount, rows)
	})
}

// Activity implements [gate.Store].
func (s *Store) Activity(
	ctx context.Context, scopes []gate.Scope, from time.Time, hours int,
) ([]gate.Activity, error) {
	activity := make([]gate.Activity, hours)
	err := s.snapshot(ctx, readTimeout, func(ctx context.Context, tx conn) error {
		sanctions, err := sanctionsIssued.byHour(ctx, tx, scopes, from, hours)
		if err != nil {
			return err
		}
		hits, err := banHits.byHour(ctx, tx, scopes, from, hours)
		if err != nil {
			return err
		}
		for i := range activity {
			hour := from.Add(time.Duration(i) * time.Hour)
			activity[i] = gate.Activity{Hour: hour, Sanctions: sanctions[i], BanHits: hits[i]}
		}
		return nil
	})
	return activity, err
}

// counter describes something that is counted by the hour.
type counter struct {
	table      string
	timeColumn string
	// total is the SQL expression that adds up the rows of one hour.
	total string
}

var (
	sanctionsIssued = counter{table: "sanctions", timeColumn: "issued_at", total: "COUNT(*)"}
	banHits         = counter{table: "hits", timeColumn: "hour", total: "SUM(count)"}
)

// byHour returns the total of each hour, on the scopes and below them.
func (c counter) byHour(
	ctx context.Context, tx conn, scopes []gate.Scope, from time.Time, hours int,
) ([]int, error) {
	until := from.Add(time.Duration(hours) * time.Hour)
	var w where
	w.and(c.timeColumn+" >= ?", millis(from))
	w.and(c.timeColumn+" < ?", millis(until))
	w.within(tx, scopes)

	statement := fmt.Sprintf("SELECT (%s - ?) / %d, CAST(%s AS BIGINT) FROM %s%s GROUP BY 1",
		c.timeColumn, time.Hour.Milliseconds(), c.total, c.table, w.String())
	args := append([]any{millis(from)}, w.args...)

	totals := make([]int, hours)
	err := tx.each(ctx, func(rows *sql.Rows) error {
		var hour, total int
		if err := rows.Scan(&hour, &total); err != nil {
			return err
		}
		totals[hour] = total
		return nil
	}, statement, args...)
	return totals, err
}
