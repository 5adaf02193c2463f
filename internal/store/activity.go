package store

import (
	"context"
	"database/sql"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// AddHits implements [gate.Store].
func (s *Store) AddHits(ctx context.Context, hour time.Time, byScope map[gate.Scope]int) error {
	var rows [][]any
	for scope, n := range byScope {
		rows = append(rows, []any{millis(hour), string(scope), string(scope.World()), n})
	}
	return s.transact(ctx, func(ctx context.Context, tx conn) error {
		return tx.insert(ctx, "hits (hour, scope, world, count)", "ON CONFLICT (hour, scope) DO UPDATE SET count = hits.count + excluded.count", rows)
	})
}

// Activity implements [gate.Store].
func (s *Store) Activity(ctx context.Context, scopes []gate.Scope, from time.Time, hours int) ([]gate.Activity, error) {
	activity := make([]gate.Activity, hours)
	for i := range activity {
		activity[i].Hour = from.Add(time.Duration(i) * time.Hour)
	}
	count := func(ctx context.Context, tx conn, table, at, sum string, into func(*gate.Activity) *int) error {
		var w where
		w.and(at+" >= ? AND "+at+" < ?", millis(from), millis(from.Add(time.Duration(hours)*time.Hour)))
		w.within(tx, scopes, false)
		return tx.each(ctx, func(rows *sql.Rows) error {
			var hour, n int
			err := rows.Scan(&hour, &n)
			*into(&activity[hour]) = n
			return err
		}, "SELECT ("+at+" - ?) / 3600000, CAST("+sum+" AS BIGINT) FROM "+table+w.String()+" GROUP BY 1", append([]any{millis(from)}, w.args...)...)
	}
	return activity, s.snapshot(ctx, readTimeout, func(ctx context.Context, tx conn) error {
		if err := count(ctx, tx, "sanctions", "issued_at", "COUNT(*)", func(a *gate.Activity) *int { return &a.Sanctions }); err != nil {
			return err
		}
		return count(ctx, tx, "hits", "hour", "SUM(count)", func(a *gate.Activity) *int { return &a.BanHits })
	})
}
