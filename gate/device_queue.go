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

// deviceQueue holds which user was seen with which device until that is stored, so
// that no request waits for the write.
type deviceQueue struct {
	// refresh is how often a sighting that repeats is stored again.
	refresh time.Duration
	// storing is held while a batch is on its way to the store.
	storing sync.Mutex

	mu      sync.Mutex
	waiting map[Sighting]time.Time
	// recent and older are two generations of what need not be stored again yet.
	recent, older map[Sighting]time.Time
}

func newDeviceQueue(p DevicePolicy) *deviceQueue {
	return &deviceQueue{
		refresh: min(time.Hour, p.Retention/4),
		waiting: map[Sighting]time.Time{},
		recent:  map[Sighting]time.Time{},
	}
}

// add queues a device's use, unless it was queued lately and is not urgent.
func (q *deviceQueue) add(s Sighting, now time.Time, urgent bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	last, known := q.recent[s]
	if !known {
		last = q.older[s]
	}
	if !urgent && now.Sub(last) < q.refresh {
		return
	}
	_, queued := q.waiting[s]
	if queued || len(q.waiting) >= maxQueuedDevices {
		return
	}
	if len(q.recent) >= maxRemembered {
		q.recent, q.older = map[Sighting]time.Time{}, q.recent
	}
	q.waiting[s] = now
	q.recent[s] = now
}

// drain passes what waits to store, and keeps it if that fails.
func (q *deviceQueue) drain(store func(map[Sighting]time.Time) error) error {
	q.storing.Lock()
	defer q.storing.Unlock()
	q.mu.Lock()
	batch := maps.Clone(q.waiting)
	q.mu.Unlock()
	if len(batch) == 0 {
		return nil
	}
	if err := store(batch); err != nil {
		return err
	}
	q.mu.Lock()
	defer q.mu.Unlock()
	for s := range batch {
		delete(q.waiting, s)
	}
	return nil
}
