package gate_test

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// heldStore counts the writes, and holds each back until open is closed.
type heldStore struct {
	gate.Store
	open   chan struct{}
	writes atomic.Int64
}

func (h *heldStore) Write(ctx context.Context, change func(context.Context, gate.Tx) ([]gate.Event, error)) ([]gate.Event, error) {
	h.writes.Add(1)
	<-h.open
	return h.Store.Write(ctx, change)
}

func TestCallersWhoWaitShareAWriteAndKeepTheirOwnResults(t *testing.T) {
	_, judge, registry := newService(t)
	judge.Registry = nil
	held := &heldStore{Store: registry.store, open: make(chan struct{})}
	service := gate.NewService(gate.Config{Judge: judge, Store: held, Enforcer: noRooms{}, Devices: gate.DevicePolicy{Retention: time.Hour}})

	var wg sync.WaitGroup
	callers := 0
	issue := func(c gate.Caller, d gate.SanctionRequest) *gate.Result {
		result := &gate.Result{}
		wg.Go(func() { result.Outcome, result.Err = service.Issue(t.Context(), c, d) })
		callers++
		rig.Eventually(t, "it is in line", func() bool { return int(held.writes.Load())+service.WaitingIssues() == callers })
		return result
	}
	admin, staff := gate.Admin(), gate.Person("staff")
	issue(admin, banFor("first", 0))
	var crowd []*gate.Result
	for i := range 50 {
		crowd = append(crowd, issue(staff, banFor(gate.User(fmt.Sprint("raider", i)), 0)))
	}
	again := issue(admin, banFor("raider7", 0))
	keyed := banFor("keyed", 0)
	keyed.IdempotencyKey = "once"
	sent, resent := issue(admin, keyed), issue(admin, keyed)
	close(held.open)
	wg.Wait()

	if writes := held.writes.Load(); writes != 2 {
		t.Errorf("there were %d writes", writes)
	}
	for i, result := range crowd {
		rig.Check(t, result.Err)
		if s := result.Sanction; string(s.User) != fmt.Sprint("raider", i) || s.IssuedBy != "staff" {
			t.Errorf("caller %d got %+v", i, s)
		}
	}
	if again.Err == nil || gate.AsError(again.Err).Code != gate.Conflict {
		t.Errorf("a second ban of one user gave %v", again.Err)
	}
	if sent.Err != nil || resent.Err != nil || sent.Sanction.ID != resent.Sanction.ID || sent.Sanction.IssuedBy != "admin" {
		t.Errorf("a request gave %+v, and its repeat %+v", sent, resent)
	}
}
