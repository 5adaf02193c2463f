package outside

import (
	"context"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// notFoundTerm and failureTerm are how long "not found" and an outage are
	// remembered, so that neither costs every request a call.
	notFoundTerm = 5 * time.Second
	failureTerm  = time.Second
	maxFailures  = 2000
	// LoadTimeout bounds a load, which may take several calls.
	LoadTimeout = 3 * callTimeout

	// Forever is the term of a value that never changes.
	Forever = 100 * 365 * 24 * time.Hour
)

type result[V any] struct {
	value V
	err   error
	at    time.Time
}

// Cache is a bounded cache in front of a service, in which equal calls in flight
// are shared. Failures are held apart, so that asking for what does not exist
// pushes out nothing that does.
type Cache[V any] struct {
	// term is how long a value is fresh.
	term     time.Duration
	values   *lru.Cache[string, result[V]]
	failures *lru.Cache[string, result[V]]
	flights  singleflight.Group
}

// NewCache returns a cache of up to size values, each fresh for term.
func NewCache[V any](size int, term time.Duration) *Cache[V] {
	values, _ := lru.New[string, result[V]](size) // It fails only for a size below one.
	failures, _ := lru.New[string, result[V]](maxFailures)
	return &Cache[V]{term: term, values: values, failures: failures}
}

// Get returns a fresh value, or why there is none.
func (m *Cache[V]) Get(ctx context.Context, key string, load func(context.Context) (V, error)) (V, error) {
	if known, ok := m.values.Get(key); ok && time.Since(known.at) < m.term {
		return known.value, nil
	}
	if failed, ok := m.failures.Get(key); ok && time.Since(failed.at) < termOf(failed.err) {
		return failed.value, failed.err
	}
	flight := m.flights.DoChan(key, func() (any, error) {
		// Others may be waiting, so the first caller's going away ends nothing.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), LoadTimeout)
		defer cancel()
		value, err := load(ctx)
		loaded := result[V]{value, err, time.Now()}
		if err == nil {
			m.values.Add(key, loaded)
			return loaded, nil
		}
		m.failures.Add(key, loaded)
		if gate.AsError(err).Code == gate.NotFound {
			m.values.Remove(key)
		}
		return loaded, nil
	})
	select {
	case landed := <-flight:
		loaded := landed.Val.(result[V]) //nolint:forcetypeassert // The flight returns nothing else.
		return loaded.value, loaded.err
	case <-ctx.Done():
		var none V
		return none, ctx.Err()
	}
}

// GetOrLast is Get, but in an outage it returns a value of up to that age, and the
// outage beside it. Once an outage has been met, no caller waits for the next try.
func (m *Cache[V]) GetOrLast(ctx context.Context, key string, grace time.Duration, load func(context.Context) (V, error)) (value V, outage, err error) {
	last, known := m.values.Peek(key)
	if !known || time.Since(last.at) < m.term || time.Since(last.at) > grace {
		value, err = m.Get(ctx, key, load)
		return value, nil, err
	}
	failed, hasFailed := m.failures.Peek(key)
	failing := hasFailed && failed.at.After(last.at)
	if failing && time.Since(failed.at) < m.term {
		// With a cancelled context, Get starts the next try and does not wait for it.
		var cancel context.CancelFunc
		ctx, cancel = context.WithCancel(ctx)
		cancel()
	}
	value, err = m.Get(ctx, key, load)
	if err == nil || gate.AsError(err).Code != gate.Unavailable {
		return value, nil, err
	}
	if failing {
		err = failed.err
	}
	return last.value, err, nil
}

func termOf(err error) time.Duration {
	if gate.AsError(err).Code == gate.NotFound {
		return notFoundTerm
	}
	return failureTerm
}
