package store

import (
	"context"
	"encoding/json"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// saveAppeals stores the appeals that the events carry. No appeal may be in two of them.
func (c conn) saveAppeals(ctx context.Context, events []gate.Event) error {
	var rows [][]any
	for _, e := range events {
		a := e.Appeal
		if a == nil {
			continue
		}
		body, err := json.Marshal(a)
		if err != nil {
			return err
		}
		// A user has one row with a sanction's id, and the last release takes that for their own.
		own, beside := a.SanctionID, ""
		if a.Through != "" {
			own, beside = a.ID, a.SanctionID
		}
		rows = append(rows, []any{
			a.ID, e.Position.Seq, string(a.Status), string(a.User), string(a.Scope), string(a.Scope.World()), own, beside, string(body),
		})
	}
	return c.insert(ctx, "appeals (id, seq, status, user_id, scope, world, sanction_id, beside, body)", updateStatus, rows)
}

// Appeal implements [gate.QueueTx].
func (c conn) Appeal(ctx context.Context, id string) (*gate.Appeal, error) {
	found, err := collect(ctx, c, scanJSON[gate.Appeal], "SELECT body FROM appeals WHERE id = ?", id)
	if len(found) == 0 {
		return nil, err
	}
	return &found[0], nil
}

// AppealsOf implements [gate.QueueTx].
func (c conn) AppealsOf(ctx context.Context, sanctionID string) ([]gate.Appeal, error) {
	const query = "SELECT body FROM appeals WHERE sanction_id = ? UNION ALL SELECT body FROM appeals WHERE beside = ?"
	return collect(ctx, c, scanJSON[gate.Appeal], query, sanctionID, sanctionID)
}

var appealListing = listing[gate.Appeal]{table: "appeals", columns: "body", scan: scanJSONAnd[gate.Appeal]}

// Appeals implements [gate.QueueStore].
func (s *Store) Appeals(ctx context.Context, f gate.QueueFilter, page gate.PageRequest) (gate.Page[gate.Appeal], error) {
	return appealListing.page(ctx, s, s.queueConditions(f), page)
}
