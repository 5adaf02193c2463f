package gate

import (
	"maps"
	"sync"
	"time"
)

const (
	// deviceStoreInterval is well within the lease, so a device that one replica saw a
	// moment before a ban on another is covered by the time the ban is acknowledged.
	deviceStoreInterval = 20 * time.Millisecond
	// maxQueuedDevices bounds the uses that wait for the store. Further ones are dropped,
	// and taken at the user's next request.
	maxQueuedDevices = 10_000
	// maxRemembered bounds each of the two generations of uses that were queued lately.
	maxRemembered = 100_000
)

// sightings holds what has been seen until it is stored, off the request path.
type sightings struct {
	// refresh is how often a sighting that repeats is stored again.
	refresh time.Duration
	// storing is held while a batch is on its way to the store.
	storing sync.Mutex

	mu      sync.Mutex
	waiting map[Sighting]time.Time
	// recent and older are two generations of what need not be stored again yet.
	recent, older map[Sighting]time.Time
}

func newSightings(p DevicePolicy) *sightings {
	return &sightings{refresh: min(time.Hour, p.Retention/4), waiting: map[Sighting]time.Time{}, recent: map[Sighting]time.Time{}}
}

// note queues a sighting, unless it was queued lately and is not urgent.
func (b *sightings) note(s Sighting, now time.Time, urgent bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	last, known := b.recent[s]
	if !known {
		last = b.older[s]
	}
	if _, queued := b.waiting[s]; queued || (!urgent && now.Sub(last) < b.refresh) || len(b.waiting) >= maxQueuedDevices {
		return
	}
	if len(b.recent) >= maxRemembered {
		b.recent, b.older = map[Sighting]time.Time{}, b.recent
	}
	b.waiting[s], b.recent[s] = now, now
}

// drain passes what waits to store, and keeps it if that fails.
func (b *sightings) drain(store func(map[Sighting]time.Time) error) error {
	b.storing.Lock()
	defer b.storing.Unlock()
	b.mu.Lock()
	batch := maps.Clone(b.waiting)
	b.mu.Unlock()
	if len(batch) == 0 {
		return nil
	}
	if err := store(batch); err != nil {
		return err
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	for s := range batch {
		delete(b.waiting, s)
	}
	return nil
}
