package store

import (
	"context"
	"strings"
)

// SceneParcels returns the parcels saved for a scene, or nil.
func (s *Store) SceneParcels(ctx context.Context, source, id string) ([]string, error) {
	const query = "SELECT parcels FROM scenes WHERE source = ? AND id = ?"
	found, err := collect(ctx, s.conn, scanValue[string], query, source, id)
	if len(found) == 0 {
		return nil, err
	}
	return strings.Fields(found[0]), nil
}

// SaveScene keeps the parcels of a scene, in their order. They never change.
func (s *Store) SaveScene(ctx context.Context, source, id string, parcels []string) error {
	const insert = "INSERT INTO scenes (source, id, parcels) VALUES (?, ?, ?) ON CONFLICT DO NOTHING"
	_, err := s.execAlone(ctx, insert, source, id, strings.Join(parcels, " "))
	return err
}
