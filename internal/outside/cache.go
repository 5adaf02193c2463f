package outside

import (
	"context"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// notFoundTTL and outageTTL are how long "not found" and an outage are remembered, so
	// that the service is not asked again for every request.
	notFoundTTL = 5 * time.Second
	outageTTL   = time.Second
	// maxFailures is how many failures one cache remembers.
	maxFailures = 2000
	// LoadTimeout is how long loading one value may take. A load may make several calls.
	LoadTimeout = 3 * callTimeout

	// Forever is the time to live of a value that never changes.
	Forever = 100 * 365 * 24 * time.Hour
)

// result is what one load returned, and when.
type result[V any] struct {
	value V
	err   error
	at    time.Time
}

// Cache is a bounded cache in front of a service. Callers that ask for the same key at the
// same time share one load. Failures are kept apart from values, so that requests for what
// does not exist cannot evict what does.
type Cache[V any] struct {
	// ttl is how long a value is fresh.
	ttl      time.Duration
	values   *lru.Cache[string, result[V]]
	failures *lru.Cache[string, result[V]]
	flights  singleflight.Group
}

// NewCache returns a cache of up to size values, each fresh for ttl.
func NewCache[V any](size int, ttl time.Duration) *Cache[V] {
	values, _ := lru.New[string, result[V]](size) // It fails only for a size below one.
	failures, _ := lru.New[string, result[V]](maxFailures)
	return &Cache[V]{ttl: ttl, values: values, failures: failures}
}

// Get returns the value of key. It calls load unless it has a fresh value or a recent failure.
func (c *Cache[V]) Get(ctx context.Context, key string, load func(context.Context) (V, error)) (V, error) {
	if value, isFresh := c.Peek(key, c.ttl); isFresh {
		return value, nil
	}
	failure, ok := c.failures.Get(key)
	if ok && time.Since(failure.at) < failureTTL(failure.err) {
		return failure.value, failure.err
	}
	done := c.flights.DoChan(key, func() (any, error) {
		return c.loadAndStore(ctx, key, load), nil
	})
	select {
	case shared := <-done:
		loaded := shared.Val.(result[V]) //nolint:forcetypeassert // loadAndStore returns nothing else.
		return loaded.value, loaded.err
	case <-ctx.Done():
		var none V
		return none, ctx.Err()
	}
}

// Peek returns the value of key if it has one that is younger than maxAge. It loads nothing.
func (c *Cache[V]) Peek(key string, maxAge time.Duration) (V, bool) {
	cached, ok := c.values.Get(key)
	return cached.value, ok && time.Since(cached.at) < maxAge
}

// loadAndStore calls load, and remembers its value or its failure.
func (c *Cache[V]) loadAndStore(ctx context.Context, key string, load func(context.Context) (V, error)) result[V] {
	// Other callers may be waiting for this load, so it goes on if the first one gives up.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), LoadTimeout)
	defer cancel()
	value, err := load(ctx)
	loaded := result[V]{value: value, err: err, at: time.Now()}
	if err == nil {
		c.values.Add(key, loaded)
		return loaded
	}
	c.failures.Add(key, loaded)
	if gate.AsError(err).Code == gate.NotFound {
		c.values.Remove(key)
	}
	return loaded
}

// GetOrLast is like Get, but while the service is down it falls back on the last value, if
// that is no older than grace. It then returns the service's failure as outage, and err is nil.
// While that failure is recent, callers get the last value without waiting for the next try.
func (c *Cache[V]) GetOrLast(
	ctx context.Context, key string, grace time.Duration, load func(context.Context) (V, error),
) (value V, outage, err error) {
	last, known := c.values.Peek(key)
	age := time.Since(last.at)
	canFallBack := known && age >= c.ttl && age <= grace
	if !canFallBack {
		value, err = c.Get(ctx, key, load)
		return value, nil, err
	}
	failure, hasFailed := c.failures.Peek(key)
	failing := hasFailed && failure.at.After(last.at)
	if failing && time.Since(failure.at) < c.ttl {
		// With a cancelled context, Get starts the next try and does not wait for it.
		var cancel context.CancelFunc
		ctx, cancel = context.WithCancel(ctx)
		cancel()
	}
	value, err = c.Get(ctx, key, load)
	if err == nil || gate.AsError(err).Code != gate.Unavailable {
		return value, nil, err
	}
	if failing {
		return last.value, failure.err, nil // err may be only the cancellation above.
	}
	return last.value, err, nil
}

// failureTTL returns how long a failure is remembered.
func failureTTL(err error) time.Duration {
	if gate.AsError(err).Code == gate.NotFound {
		return notFoundTTL
	}
	return outageTTL
}
