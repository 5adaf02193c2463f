package cache

import (
	"context"
	"encoding/binary"
	"hash/maphash"
	"slices"
	"sync"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// memory is a view that one process holds for itself.
type memory struct {
	mu      sync.RWMutex
	at      gate.Position
	entries packedEntries
}

func (m *memory) read(_ context.Context, users []gate.User) (gate.Position, []gate.Sanction, error) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	var sanctions []gate.Sanction
	for _, user := range users {
		found, err := m.entries.get(user)
		if err != nil {
			return gate.Position{}, nil, err
		}
		sanctions = append(sanctions, found...)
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
		if err := m.entries.set(entry); err != nil {
			m.at = gate.Position{}
			return false, err
		}
	}
	m.at = changes.To
	return true, nil
}

func (m *memory) rebuild(ctx context.Context, _ gate.Position, source Source) error {
	m.replace(gate.Position{}, nil)
	entries := packedEntries{}
	at, err := source.Snapshot(ctx, entries.set)
	if err != nil {
		return err
	}
	m.replace(at, entries)
	return nil
}

func (m *memory) replace(at gate.Position, entries packedEntries) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.at = at
	m.entries = entries
}

func (*memory) evictions(context.Context) int64 { return 0 }

// packedEntries holds entries as Redis does, in buckets by a hash of the user. A bucket is names and
// values in a row, each after its length. A map of a million entries would take several times the
// memory, and the garbage collector would have to walk it.
type packedEntries map[uint16][]byte

var bucketSeed = maphash.MakeSeed()

// find returns the user's bucket, where their entry is in it, and its value. If they have none, it is
// an empty one at the end.
func (p packedEntries) find(field string) (bucket uint16, start, end int, value []byte) {
	bucket = uint16(maphash.String(bucketSeed, field)) //nolint:gosec // Any 16 bits will do.
	packed := p[bucket]
	next := func() []byte {
		length, size := binary.Uvarint(packed[end:])
		end += size + int(length)            //nolint:gosec // It is the length of a slice.
		return packed[end-int(length) : end] //nolint:gosec // The same.
	}
	for end < len(packed) {
		start = end
		if name, value := next(), next(); string(name) == field {
			return bucket, start, end, value
		}
	}
	return bucket, end, end, nil
}

func (p packedEntries) get(user gate.User) ([]gate.Sanction, error) {
	if _, _, _, value := p.find(fieldOf(user)); value != nil {
		return decodeEntry(user, string(value))
	}
	return nil, nil
}

func (p packedEntries) set(entry gate.Entry) error {
	field, value, err := encodeEntry(entry)
	if err != nil {
		return err
	}
	var packed []byte
	if len(value) > 0 {
		packed = append(binary.AppendUvarint(packed, uint64(len(field))), field...)
		packed = append(binary.AppendUvarint(packed, uint64(len(value))), value...)
	}
	bucket, start, end, _ := p.find(field)
	p[bucket] = slices.Concat(p[bucket][:start], packed, p[bucket][end:])
	return nil
}
