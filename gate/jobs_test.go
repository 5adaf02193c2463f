package gate_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/store"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// sweeps is an enforcer whose sweeps end as a test says.
type sweeps struct {
	noRooms
	mu     sync.Mutex
	result error
	count  int
}

func (s *sweeps) Sweep(context.Context) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.count++
	return s.result
}

// during has the sweeps end in result for some time, and returns how many there were.
func (s *sweeps) during(d time.Duration, result error) int {
	s.mu.Lock()
	s.result, s.count = result, 0
	s.mu.Unlock()
	time.Sleep(d)
	synctest.Wait()
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.count
}

// uncached is a view that asks the store. The real one needs a clock that moves by itself.
type uncached struct{ *store.Store }

func (uncached) Await(_ context.Context, after int64) int64 { return after }
func (uncached) Sync(context.Context) error                 { return nil }

func TestOnlyACleanSweepClosesAKickAndAPartialOneDoesNotSpin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		records, err := store.Open(t.Context(), filepath.Join(t.TempDir(), "gatehouse.db"))
		rig.Check(t, err)
		t.Cleanup(func() { rig.Check(t, records.Close()) })
		judge, enforcer := &gate.Judge{Store: records, View: uncached{records}, Atlas: gate.PlainAtlas{}}, &sweeps{}
		service := gate.NewService(gate.Config{
			Judge: judge, Store: records, Enforcer: enforcer,
			Devices: gate.DevicePolicy{Retention: time.Hour}, Log: slog.New(slog.DiscardHandler),
		})
		var running sync.WaitGroup
		running.Go(func() { service.Run(t.Context(), 10*time.Second) })
		t.Cleanup(running.Wait)
		_, err = service.Issue(t.Context(), gate.Admin(), gate.SanctionRequest{Kind: gate.Kick, User: "ada", Scope: gate.Platform, Reason: "spam"})
		rig.Check(t, err)
		expectOpen := func(when string, want int) {
			t.Helper()
			open, err := records.Open(t.Context(), []gate.User{"ada"})
			if err != nil || len(open) != want {
				t.Fatalf("%s, %d kicks are open, want %d: %v", when, len(open), want, err)
			}
		}

		enforcer.during(115*time.Second, nil)
		expectOpen("after clean sweeps that came too soon", 1)
		if count := enforcer.during(20*time.Second, fmt.Errorf("%w: one room", gate.ErrPartlySwept)); count != 2 {
			t.Fatalf("there were %d partial sweeps in two intervals", count)
		}
		if count := enforcer.during(15*time.Second, errors.New("no list")); count < 9 {
			t.Fatalf("a sweep that could not begin was tried %d times in 10 s", count)
		}
		expectOpen("after sweeps that failed", 1)
		enforcer.during(2*time.Second, nil)
		expectOpen("after a clean sweep", 0)
	})
}
