package main

import (
	"fmt"
	"math/rand/v2"
	"net/http/httptest"
	"slices"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/fakelivekit"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

const (
	costRooms, fakeRooms = 2000, 100_000
	maxCalls             = 50
	budget               = 16
)

// timedBans is what some platform bans of connected users took.
type timedBans struct {
	disconnections, answers []time.Duration
	// calls is the most that one made to LiveKit, and pending how many were answered so.
	calls, pending int
}

func (t timedBans) median() time.Duration { return quantile(t.disconnections, 0.5) }

// banConnected bans one user after another. join connects a user and returns a channel that is
// closed at their disconnection. calls returns how many LiveKit has had so far.
func banConnected(g *rig.Gate, join func(user string) <-chan struct{}, calls func() int) (bans timedBans) {
	for range disconnections {
		user := newAddress()
		gone := join(user)
		// The checks that follow a join are over by then, so only the ban can end the call. The
		// random part keeps the bans out of step with the replicas' polling.
		time.Sleep(400*time.Millisecond + rand.N(100*time.Millisecond))

		disconnected, before, began := make(chan time.Duration, 1), calls(), time.Now()
		go func() {
			<-gone
			disconnected <- time.Since(began)
		}()
		answer := g.Post("/v1/sanctions", banOf(user, "/")).Expect(201, "enforcement.removed=1")
		bans.answers = append(bans.answers, time.Since(began))
		bans.disconnections = append(bans.disconnections, <-disconnected)
		time.Sleep(300 * time.Millisecond) // Calls that follow the answer count too.
		bans.calls = max(bans.calls, calls()-before)
		if answer.Field("enforcement.pending").Bool() {
			bans.pending++
		}
	}
	return bans
}

func (t timedBans) reportCalls(measure string) {
	report(measure, fmt.Sprintf("%d, and %d of %d pending", t.calls, t.pending, disconnections), fmt.Sprintf("at most %d, and none pending", maxCalls),
		t.calls <= maxCalls && t.pending == 0, "the most for one ban; the median answer took %s", ms(quantile(t.answers, 0.5)))
}

func (t timedBans) reportAgainst(base timedBans, measure, baseName string) {
	ratio := t.median().Seconds() / base.median().Seconds()
	report(measure, fmt.Sprintf("%.1f times that %s", ratio, baseName), "at most 3", ratio <= 3 && t.pending == 0,
		"medians %s and %s; the answers %s and %s", ms(t.median()), ms(base.median()), ms(quantile(t.answers, 0.5)), ms(quantile(base.answers, 0.5)))
}

var noSweep = rig.Settings{"GATEHOUSE_SWEEP_INTERVAL": "24h"}

// cost shows that a ban's cost follows the user's connections, and not the rooms.
func (b *bench) cost() {
	r := &roomsBench{bench: b, server: rig.NewLiveKit(b, rig.NewLiveKitConfig(b))}
	r.server.Start()
	defer r.server.Kill()
	r.admin = call.NewAdmin(b, r.server.LiveKitConfig)
	r.costAndBudget()
	r.costOnFake()
}

func (r *roomsBench) costAndBudget() {
	var calls atomic.Int64
	counter := r.countCalls(func() { calls.Add(1) })
	defer counter.Close()
	measure := func(g *rig.Gate) timedBans {
		defer g.Stop()
		join := func(user string) <-chan struct{} {
			return r.joinAnnounced(g, fmt.Sprint("world", rand.IntN(r.rooms)), user).Gone()
		}
		return banConnected(g, join, func() int { return int(calls.Load()) })
	}
	through := rig.Settings{"LIVEKIT_URL": counter.URL}

	// Its one sweep is over before there are rooms.
	unswept := r.startSharedGate(r.postgres.NewDatabase(), through, noSweep)
	r.fillTo(costRooms)
	time.Sleep(2 * time.Second) // It measures LiveKit's clock.
	measure(unswept).reportCalls(fmt.Sprintf("calls to LiveKit for a platform ban among %d rooms", costRooms))

	free := measure(r.startSharedGate(r.postgres.NewDatabase(), through))
	g := r.startSharedGate(r.postgres.NewDatabase(), through, rig.Settings{"GATEHOUSE_LIVEKIT_RATE": fmt.Sprint(budget)})
	before, began := calls.Load(), time.Now()
	limited := measure(g)
	rate := float64(calls.Load()-before) / time.Since(began).Seconds()
	limited.reportAgainst(free, fmt.Sprintf("ban to disconnection while the sweep uses up a budget of %d calls a second", budget), "with no budget")
	report("the calls that it made meanwhile", fmt.Sprintf("%.1f a second", rate), fmt.Sprintf("about %d", budget), rate > 0.9*budget && rate < 1.05*budget, "")
}

func (r *roomsBench) costOnFake() {
	fake := &fakelivekit.Server{}
	api := httptest.NewServer(fake.Handler())
	defer api.Close()
	rooms, calls := 0, 0
	fillTo := func(count int) {
		for ; rooms < count; rooms++ {
			fake.OpenRoom(fmt.Sprint("world", rooms))
		}
	}
	measure := func(g *rig.Gate) timedBans {
		join := func(user string) <-chan struct{} {
			room := fmt.Sprint("world", rand.IntN(rooms))
			p := fake.Join(room, user)
			r.announce(g, room, p.Info())
			return p.Gone()
		}
		return banConnected(g, join, func() int { calls += len(fake.TakeCalls()); return calls })
	}
	start := func(settings ...rig.Settings) *rig.Gate {
		return r.startSharedGate(r.postgres.NewDatabase(), slices.Concat(settings, []rig.Settings{{"LIVEKIT_URL": api.URL}})...)
	}

	fillTo(fewRooms)
	unswept, sweeping := start(noSweep), start()
	defer unswept.Stop()
	withFew := measure(sweeping)
	sweeping.Stop()
	fillTo(fakeRooms)
	measure(unswept).reportCalls(fmt.Sprintf("the same among %d rooms of the fake room API", fakeRooms))
	sweeping.Start()
	defer sweeping.Stop()
	measure(sweeping).reportAgainst(withFew, fmt.Sprintf("ban to disconnection while those %d rooms are swept", fakeRooms), fmt.Sprintf("with %d rooms", fewRooms))
}
