package store

import (
	"context"
	"encoding/json"

	"github.com/gatehouse-gate/gatehouse/internal/live/enforce"
)

// SetIngressStopped implements [enforce.StoppedIngresses].
func (s *Store) SetIngressStopped(ctx context.Context, ingress enforce.Ingress, stopped bool) error {
	body, err := json.Marshal(ingress)
	if err != nil {
		return err
	}
	return s.transact(ctx, func(ctx context.Context, tx conn) error {
		_, err := tx.exec(ctx, "DELETE FROM stopped_ingresses WHERE region = ? AND id = ?", ingress.Region, ingress.ID)
		if err != nil || !stopped {
			return err
		}
		return tx.insert(ctx, "stopped_ingresses (region, id, body)", "", [][]any{{ingress.Region, ingress.ID, string(body)}})
	})
}

// StoppedIngresses implements [enforce.StoppedIngresses].
func (s *Store) StoppedIngresses(ctx context.Context, region string) ([]enforce.Ingress, error) {
	return collect(ctx, s.conn, scanJSON[enforce.Ingress], "SELECT body FROM stopped_ingresses WHERE region = ?", region)
}
