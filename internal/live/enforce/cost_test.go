package enforce_test

import (
	"context"
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/twitchtv/twirp"
	"golang.org/x/time/rate"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/fakelivekit"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

func TestAmongManyRoomsABanCostsOnlyItsConnectionsAndTheSweepFindsTheRest(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		other := w.replica(options{})
		w.openRooms(2000)
		announced, proxied := other.announce("room1", "ada"), other.proxy("room2", "ada")
		hidden := w.livekit.Join("room3", "ada")
		w.livekit.TakeCalls()

		w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 2})
		atMost(t, "the calls", len(w.livekit.TakeCalls()), 7)
		equal(t, "a known connection stays", announced.Connected() || proxied.Connected(), false)
		equal(t, "the unknown one waits for the sweep", hidden.Connected(), true)
		rig.Check(t, w.Sweep(t.Context()))
		equal(t, "the unknown one stays", hidden.Connected(), false)
	})
}

func TestTheFewRoomsThatABanCoversAreScannedAtOnce(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		w.openRooms(199)
		w.livekit.Join("arena/stage", "ada")
		w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1})

		w.openRooms(2000)
		w.livekit.Join("arena/stage", "bob")
		w.livekit.TakeCalls()
		w.expect(w.issue(gate.Ban, "bob", "/arena"), gate.Enforcement{Removed: 1})
		equal(t, "the calls", len(w.livekit.TakeCalls()), 3)
	})
}

func (w *world) setLatency(latency time.Duration) {
	w.livekit.SetFault(func(_ context.Context, _ fakelivekit.Call, do func() error) error {
		time.Sleep(latency)
		return do()
	})
	w.t.Cleanup(func() { w.stop(); time.Sleep(latency) })
}

func TestBansThatComeTogetherShareTheirScans(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		w.openRooms(100)
		var events []gate.Event
		for i := range 100 {
			w.livekit.Join(fmt.Sprint("room", i), fmt.Sprint("raider", i))
			events = append(events, w.commit(gate.Ban, gate.User(fmt.Sprint("raider", i)), "/"))
		}
		w.setLatency(5 * time.Millisecond)
		answers := make([]answer, len(events))
		var wg sync.WaitGroup
		for i, event := range events {
			wg.Go(func() { answers[i] = w.carryOut(event) })
		}
		wg.Wait()
		for _, a := range answers {
			w.expect(a, gate.Enforcement{Removed: 1})
		}
		atMost(t, "the calls for 100 bans in 100 rooms", len(w.livekit.TakeCalls()), 800)
	})
}

func TestReplicasShareTheBudgetAndTheSweepStretchesToFit(t *testing.T) {
	run(t, options{rate: 16}, func(t *testing.T, w *world) {
		other := w.replica(options{rate: 16})
		w.openRooms(400)
		w.keepSweeping()
		other.keepSweeping()
		pass(40 * time.Second)
		calls := len(w.livekit.TakeCalls())
		atMost(t, "the calls in 40 s", calls, 16*40+8)
		atMost(t, "the unused calls", 16*40-calls, 16)
		equal(t, "finished sweeps", w.metric("sweep true"), 0)
		pass(15 * time.Second)
		equal(t, "finished sweeps", w.metric("sweep true"), 1)
	})
}

func TestASanctionGoesFirstAndTheConsoleNext(t *testing.T) {
	run(t, options{rate: 16}, func(t *testing.T, w *world) {
		w.openRooms(165)
		w.announce("room164", "ada")
		w.announce("room164", "bob")
		w.keepSweeping()
		pass(3 * time.Second)
		ban := w.expect(w.issue(gate.Ban, "ada", "/"), gate.Enforcement{Removed: 1})
		atMost(t, "a ban's wait, against the 62 ms between two calls", ban.took, 62*time.Millisecond)

		pass(time.Second)
		w.livekit.TakeCalls()
		var consoles sync.WaitGroup
		for range 32 {
			consoles.Go(func() { _, _ = w.Presence.Participants(t.Context(), gate.Room{Name: "watched"}) })
		}
		pass(time.Second)
		w.carryOut(w.commit(gate.Warning, "nobody", "/elsewhere"))
		sweeps := count(w.livekit.TakeCalls(), func(c fakelivekit.Call) bool { return c.Room != "" && c.Room != "watched" })
		equal(t, "the sweep's calls while the console waits", sweeps, 0)
		consoles.Wait()

		for range 32 {
			consoles.Go(func() { _, _ = w.Presence.Participants(t.Context(), gate.Room{Name: "watched"}) })
		}
		ban = w.expect(w.issue(gate.Ban, "bob", "/"), gate.Enforcement{Removed: 1})
		atMost(t, "a ban's wait beside a busy console", ban.took, 200*time.Millisecond)
		consoles.Wait()
	})
}

func TestA429SlowsTheGateDownWithoutABudget(t *testing.T) {
	run(t, options{}, func(t *testing.T, w *world) {
		w.openRooms(500)
		limit := rate.NewLimiter(16, 16)
		refusals := &counts{byName: map[string]int{}}
		w.failWhen(func(fakelivekit.Call) bool { return !limit.Allow() }, func(context.Context) error {
			refusals.add("429")
			return twirp.NewError(twirp.ResourceExhausted, "too many requests")
		})
		w.keepSweeping()
		pass(10 * time.Second)
		early := refusals.metric("429")
		w.livekit.TakeCalls()
		pass(2 * time.Minute)
		calls := len(w.livekit.TakeCalls())
		atMost(t, "the later 429s", refusals.metric("429")-early, calls/20)
		atMost(t, "the unused calls", 16*120-calls, 16*120/2)
		equal(t, "a sweep has succeeded", w.metric("sweep true") > 0, true)
		equal(t, "unreachable rooms", w.metric("unreachable"), 0)

		w.livekit.SetFault(nil)
		pass(2 * time.Minute)
		sweeps := w.metric("sweep true")
		pass(3 * sweepInterval)
		equal(t, "the sweeps in three intervals, once the limit is gone", w.metric("sweep true")-sweeps, 3)
	})
}
