package gate

import (
	"hash/maphash"
	"sync"
	"time"
)

const (
	// maxDeferred bounds the entries of one queue. Further ones are dropped, and taken when they come again.
	maxDeferred = 10_000
	// maxRemembered bounds each of the two generations of a [recent].
	maxRemembered = 100_000
)

// grouped is an entry of a [deferred] queue. One group cannot crowd out the others.
type grouped interface {
	comparable
	group() string
}

// deferred holds what requests have shown until it is stored, so that none waits for the write. The zero
// value is empty.
type deferred[K grouped] struct {
	mu      sync.Mutex
	waiting map[K]time.Time
	inGroup map[string]int
	queued  recent[K]
}

// add queues an entry, unless it was queued within refresh or its group has groupLimit waiting.
func (q *deferred[K]) add(entry K, now time.Time, refresh time.Duration, groupLimit int) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if refresh > 0 && now.Sub(q.queued.last(entry)) < refresh {
		return
	}
	if _, waits := q.waiting[entry]; waits || q.inGroup[entry.group()] >= groupLimit || len(q.waiting) >= maxDeferred {
		return
	}
	if q.waiting == nil {
		q.waiting, q.inGroup = map[K]time.Time{}, map[string]int{}
	}
	q.waiting[entry] = now
	q.inGroup[entry.group()]++
	q.queued.note(entry, now)
}

// find returns the entries that match, with their times. They wait until they are removed.
func (q *deferred[K]) find(matches func(K) bool) map[K]time.Time {
	q.mu.Lock()
	defer q.mu.Unlock()
	found := map[K]time.Time{}
	for entry, at := range q.waiting {
		if matches(entry) {
			found[entry] = at
		}
	}
	return found
}

func (q *deferred[K]) remove(stored map[K]time.Time) {
	q.mu.Lock()
	defer q.mu.Unlock()
	for entry := range stored {
		if _, waits := q.waiting[entry]; !waits {
			continue
		}
		delete(q.waiting, entry)
		if q.inGroup[entry.group()]--; q.inGroup[entry.group()] == 0 {
			delete(q.inGroup, entry.group())
		}
	}
}

// store passes up to limit entries to save, and removes them if that succeeds.
func (q *deferred[K]) store(limit int, save func(map[K]time.Time) error) error {
	some := q.find(func(K) bool {
		limit--
		return limit >= 0
	})
	if len(some) == 0 {
		return nil
	}
	if err := save(some); err != nil {
		return err
	}
	q.remove(some)
	return nil
}

var recentSeed = maphash.MakeSeed()

// recent remembers when it last saw each of the latest keys. It keeps only their hashes, and needs
// its owner's lock.
type recent[K comparable] struct {
	newer, older map[uint64]int64
}

// last returns a time long ago for a key that it does not remember.
func (r *recent[K]) last(key K) time.Time {
	hash := maphash.Comparable(recentSeed, key)
	return time.UnixMilli(max(r.newer[hash], r.older[hash]))
}

func (r *recent[K]) note(key K, now time.Time) {
	if r.newer == nil || len(r.newer) >= maxRemembered {
		r.newer, r.older = map[uint64]int64{}, r.newer
	}
	r.newer[maphash.Comparable(recentSeed, key)] = now.UnixMilli()
}
