package outside

import (
	"context"
	"errors"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

func TestEqualCallsInFlightAreShared(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := NewCache[int64](10, time.Minute)
		var loads atomic.Int64
		var wg sync.WaitGroup
		for range 20 {
			wg.Go(func() {
				got, err := m.Get(t.Context(), "key", func(context.Context) (int64, error) { time.Sleep(time.Second); return loads.Add(1), nil })
				if got != 1 || err != nil {
					t.Errorf("got %d, %v", got, err)
				}
			})
		}
		wg.Wait()
	})
}

func TestWhatDoesNotExistPushesOutNothingAndStaysBounded(t *testing.T) {
	m := NewCache[string](1, Forever)
	for i := range 2 * maxFailures {
		_, _ = m.Get(t.Context(), strconv.Itoa(i), func(context.Context) (string, error) {
			if i == 0 {
				return "a scene", nil
			}
			return "", gate.Errorf(gate.NotFound, "none")
		})
	}
	if !m.values.Contains("0") || m.failures.Len() != maxFailures {
		t.Fatalf("it holds %v, and %d failures", m.values.Keys(), m.failures.Len())
	}
}

func TestTheLastValueServesThroughAnOutageWithoutAWait(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		m := NewCache[string](1, 10*time.Second)
		var answer atomic.Pointer[string]
		expect := func(want string, wait time.Duration) {
			t.Helper()
			began := time.Now()
			got, outage, err := m.GetOrLast(t.Context(), "key", time.Hour, func(context.Context) (string, error) {
				if time.Sleep(time.Second); answer.Load() == nil {
					return "", errors.New("down")
				}
				return *answer.Load(), nil
			})
			if outage != nil {
				got += " in an outage"
			}
			if got != want || (err != nil) != (want == "") || time.Since(began) != wait {
				t.Fatalf("got %q, %v after %v, want %q after %v", got, err, time.Since(began), want, wait)
			}
			time.Sleep(2 * time.Second)
		}
		expect("", time.Second)
		answer.Store(new("old"))
		expect("old", time.Second)
		answer.Store(nil)
		time.Sleep(time.Minute)
		expect("old in an outage", time.Second)
		expect("old in an outage", 0)
		answer.Store(new("new"))
		expect("old in an outage", 0)
		expect("new", 0)
		answer.Store(nil)
		time.Sleep(time.Hour)
		expect("", time.Second)
	})
}
