package gate_test

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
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

func TestOnlyACleanSweepClosesAKickAndAPartialOneDoesNotSpin(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		_, judge, registry := newService(t)
		enforcer := &sweeps{}
		service := gate.NewService(gate.Config{
			Judge: judge, Store: registry.store, Enforcer: enforcer,
			Devices: gate.DevicePolicy{Retention: time.Hour}, Log: slog.New(slog.DiscardHandler),
		})
		var running sync.WaitGroup
		running.Go(func() { service.Run(t.Context(), 10*time.Second) })
		t.Cleanup(running.Wait)
		_, err := service.Issue(t.Context(), gate.Admin(), gate.SanctionRequest{Kind: gate.Kick, User: "ada", Scope: gate.Platform, Reason: "spam"})
		rig.Check(t, err)
		expectOpen := func(when string, want int) {
			t.Helper()
			open, err := registry.store.Open(t.Context(), []gate.User{"ada"})
			if err != nil || len(open) != want {
				t.Fatalf("%s, %d kicks are open, want %d: %v", when, len(open), want, err)
			}
		}

		enforcer.during(25*time.Second, nil)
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
