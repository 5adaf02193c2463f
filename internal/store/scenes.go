package store

import (
	"context"
	"strings"
)

// SceneParcels returns the parcels saved for a scene, or nil.
func (s *Store) SceneParcels(ctx context.Context, source, id string) ([]string, error) {
	found, err := collect(ctx, s.conn, scanValue[string], "SELECT parcels FROM scenes WHERE source = ? AND id = ?", source, id)
	if len(found) == 0 {
		return nil, err
	}
	return strings.Fields(found[0]), nil
}

// SaveScene keeps the parcels of a scene, in their order. They never change.
func (s *Store) SaveScene(ctx context.Context, source, id string, parcels []string) error {
	_, err := s.change(ctx, "INSERT INTO scenes (source, id, parcels) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
		source, id, strings.Join(parcels, " "))
	return err
}
