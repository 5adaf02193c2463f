package metrics

import (
	"maps"
	"sync"
	"sync/atomic"
)

// seriesCache remembers the series of a metric that every request updates. The library checks
// and hashes the labels anew at each look-up, and takes a lock that all requests share.
type seriesCache[Labels comparable, Series any] struct {
	lookUp func(Labels) Series

	adding sync.Mutex
	// known is replaced and never modified, so it is read without a lock.
	known atomic.Pointer[map[Labels]Series]
}

func newSeriesCache[Labels comparable, Series any](lookUp func(Labels) Series) *seriesCache[Labels, Series] {
	c := &seriesCache[Labels, Series]{lookUp: lookUp}
	c.known.Store(&map[Labels]Series{})
	return c
}

func (c *seriesCache[Labels, Series]) get(labels Labels) Series {
	if series, found := (*c.known.Load())[labels]; found {
		return series
	}
	c.adding.Lock()
	defer c.adding.Unlock()
	known := maps.Clone(*c.known.Load())
	known[labels] = c.lookUp(labels)
	c.known.Store(&known)
	return known[labels]
}
