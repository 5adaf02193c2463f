package store

import (
	"context"
	"database/sql"
	"encoding/base64"
	"fmt"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// where gathers the conditions of a statement.
type where struct {
	conditions []string
	args       []any
}

func (w *where) and(condition string, args ...any) {
	w.conditions, w.args = append(w.conditions, condition), append(w.args, args...)
}

// equal adds "column = value", unless value is empty.
func (w *where) equal(column, value string) {
	if value != "" {
		w.and(column+" = ?", value)
	}
}

// within selects rows on the scopes, and below them unless exact is set.
func (w *where) within(c conn, scopes []gate.Scope, exact bool) {
	byColumn := map[string][]gate.Scope{}
	for _, scope := range scopes {
		switch {
		case exact || scope.Level() == gate.LevelPlace:
			byColumn["scope"] = append(byColumn["scope"], scope)
		case scope == gate.Platform:
			return
		default:
			byColumn["world"] = append(byColumn["world"], scope)
		}
	}
	var either where
	for _, column := range []string{"world", "scope"} {
		switch values := byColumn[column]; len(values) {
		case 0:
		case 1:
			either.equal(column, string(values[0])) // Only an equality lets the index give the order.
		default:
			either.and(column+c.dialect.inList, listOf(c, values))
		}
	}
	if len(either.conditions) > 0 {
		w.and("("+strings.Join(either.conditions, " OR ")+")", either.args...)
	}
}

func (w *where) String() string {
	if len(w.conditions) == 0 {
		return ""
	}
	return " WHERE " + strings.Join(w.conditions, " AND ")
}

// cursor is the last row of a page. It carries the total, so that only the first
// page pays for counting.
type cursor struct {
	time, seq int64
	total     int
}

func (c cursor) String() string {
	return base64.RawURLEncoding.EncodeToString(fmt.Appendf(nil, "%d %d %d", c.time, c.seq, c.total))
}

func parseCursor(s string) (c cursor, err error) {
	text, err := base64.RawURLEncoding.DecodeString(s)
	if err == nil {
		_, err = fmt.Sscanf(string(text), "%d %d %d", &c.time, &c.seq, &c.total)
	}
	if err != nil || c.String() != s {
		return c, gate.Errorf(gate.Invalid, "cursor is not a nextCursor that this list gave")
	}
	return c, nil
}

// listing is a table that is read in pages, newest first.
type listing[T any] struct {
	table, columns string
	// time is the column that orders rows before seq does, if one does.
	time string
	// scan reads the columns, and then more.
	scan func(rows *sql.Rows, more ...any) (T, error)
}

func (l listing[T]) page(ctx context.Context, s *Store, w where, request gate.PageRequest) (gate.Page[T], error) {
	var page gate.Page[T]
	err := s.snapshot(ctx, readTimeout, func(ctx context.Context, tx conn) (err error) {
		var last cursor
		key, order := "0, seq", "seq DESC"
		if l.time != "" {
			key, order = l.time+", seq", l.time+" DESC, seq DESC"
		}
		if request.Cursor == "" {
			last.total, err = first(ctx, tx, scanValue[int], "SELECT COUNT(*) FROM "+l.table+w.String(), w.args...)
		} else if last, err = parseCursor(request.Cursor); l.time == "" {
			w.and("seq < ?", last.seq)
		} else {
			w.and("("+key+") < (?, ?)", last.time, last.seq)
		}
		if err != nil {
			return err
		}
		page.Total = last.total
		statement := fmt.Sprintf("SELECT %s, %s FROM %s%s ORDER BY %s LIMIT ?", l.columns, key, l.table, &w, order)
		return tx.each(ctx, func(rows *sql.Rows) error {
			if len(page.Items) == request.Limit {
				page.Next = last.String()
				return nil
			}
			item, err := l.scan(rows, &last.time, &last.seq)
			page.Items = append(page.Items, item)
			return err
		}, statement, append(w.args, request.Limit+1)...)
	})
	return page, err
}

var sanctionListing = listing[gate.Sanction]{
	table: "sanctions", columns: sanctionColumns, time: "issued_at",
	scan: func(rows *sql.Rows, more ...any) (s gate.Sanction, err error) {
		err = rows.Scan(append(sanctionTargets(&s), more...)...)
		return s, err
	},
}

// List implements [gate.Store].
func (s *Store) List(ctx context.Context, f gate.Filter, page gate.PageRequest) (gate.Page[gate.Sanction], error) {
	var w where
	w.equal("user_id", string(f.User))
	w.equal("kind", string(f.Kind))
	w.equal("issued_by", f.IssuedBy)
	w.within(s.conn, f.Scopes, f.Exact)
	if f.Inactive {
		w.and("NOT COALESCE("+isActive+", FALSE)", millis(f.ActiveAt))
	} else if !f.ActiveAt.IsZero() {
		w.and(isActive, millis(f.ActiveAt))
	}
	return sanctionListing.page(ctx, s, w, page)
}
