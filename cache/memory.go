package cache

import (
	"context"
	"sync"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// memory is a view that one process holds for itself.
type memory struct {
	mu      sync.RWMutex
	at      gate.Position
	entries map[gate.User][]gate.Sanction
}

func (m *memory) read(_ context.Context, users []gate.User) (gate.Position, []gate.Sanction, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	var sanctions []gate.Sanction
	for _, user := range users {
		sanctions = append(sanctions, m.entries[user]...)
	}
	return m.at, sanctions, nil
}

func (m *memory) position(ctx context.Context) (gate.Position, error) {
	at, _, err := m.read(ctx, nil)
	return at, err
}

func (m *memory) apply(_ context.Context, from gate.Position, changes gate.Changes) (bool, error) {
	m.mu.Lock()
	defer m.mu.Unlock()
	if m.at != from {
		return false, nil
	}
	for _, entry := range changes.Entries {
		if len(entry.Sanctions) == 0 {
			delete(m.entries, entry.User)
		} else {
			m.entries[entry.User] = entry.Sanctions
		}
	}
	m.at = changes.To
	return true, nil
}

func (m *memory) rebuild(ctx context.Context, _ gate.Position, source Source) error {
	m.replace(gate.Position{}, nil)
	entries := map[gate.User][]gate.Sanction{}
	at, err := source.Snapshot(ctx, func(entry gate.Entry) error {
		entries[entry.User] = entry.Sanctions
		return nil
	})
	if err != nil {
		return err
	}
	m.replace(at, entries)
	return nil
}

func (m *memory) replace(at gate.Position, entries map[gate.User][]gate.Sanction) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.at = at
	m.entries = entries
}

func (*memory) evictions(context.Context) int64 { return 0 }
