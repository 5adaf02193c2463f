package decentraland

import (
	"context"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// absenceTerm and failureTerm are how long "not found" and an outage are
	// remembered, so that neither costs every request a call.
	absenceTerm = 5 * time.Second
	failureTerm = time.Second
	maxFailures = 2000
	// loadTimeout bounds a load, which may take several calls.
	loadTimeout = 3 * outsideTimeout

	forever = 100 * 365 * 24 * time.Hour
)

type memory[V any] struct {
	value V
	err   error
	at    time.Time
}

// memo is a bounded cache in front of a service, in which equal calls in flight
// are shared. Failures are held apart, so that asking for what does not exist
// pushes out nothing that does.
type memo[V any] struct {
	// term is how long a value is fresh.
	term     time.Duration
	values   *lru.Cache[string, memory[V]]
	failures *lru.Cache[string, memory[V]]
	flights  singleflight.Group
}

func newMemo[V any](size int, term time.Duration) *memo[V] {
	values, _ := lru.New[string, memory[V]](size) // It fails only for a size below one.
	failures, _ := lru.New[string, memory[V]](maxFailures)
	return &memo[V]{term: term, values: values, failures: failures}
}

// get returns a fresh value, or why there is none.
func (m *memo[V]) get(ctx context.Context, key string, load func(context.Context) (V, error)) (V, error) {
	if known, ok := m.values.Get(key); ok && time.Since(known.at) < m.term {
		return known.value, nil
	}
	if failed, ok := m.failures.Get(key); ok && time.Since(failed.at) < termOf(failed.err) {
		return failed.value, failed.err
	}
	flight := m.flights.DoChan(key, func() (any, error) {
		// Others may be waiting, so the first caller's going away ends nothing.
		ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), loadTimeout)
		defer cancel()
		value, err := load(ctx)
		result := memory[V]{value, err, time.Now()}
		if err == nil {
			m.values.Add(key, result)
			return result, nil
		}
		m.failures.Add(key, result)
		if gate.AsError(err).Code == gate.NotFound {
			m.values.Remove(key)
		}
		return result, nil
	})
	select {
	case landed := <-flight:
		result := landed.Val.(memory[V]) //nolint:forcetypeassert // The flight returns nothing else.
		return result.value, result.err
	case <-ctx.Done():
		var none V
		return none, ctx.Err()
	}
}

// getOrLast is get, but in an outage it returns a value of up to that age, and the
// outage beside it. Once an outage has been met, no caller waits for the next try.
func (m *memo[V]) getOrLast(ctx context.Context, key string, grace time.Duration, load func(context.Context) (V, error)) (value V, outage, err error) {
	last, known := m.values.Peek(key)
	if !known || time.Since(last.at) < m.term || time.Since(last.at) > grace {
		value, err = m.get(ctx, key, load)
		return value, nil, err
	}
	failed, failing := m.failures.Peek(key)
	if failing = failing && failed.at.After(last.at); failing && time.Since(failed.at) < m.term {
		var cancel context.CancelFunc
		ctx, cancel = context.WithCancel(ctx)
		cancel()
	}
	if value, err = m.get(ctx, key, load); err == nil || gate.AsError(err).Code != gate.Unavailable {
		return value, nil, err
	}
	if failing {
		err = failed.err
	}
	return last.value, err, nil
}

func termOf(err error) time.Duration {
	if gate.AsError(err).Code == gate.NotFound {
		return absenceTerm
	}
	return failureTerm
}
