package main

import (
	"fmt"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

const (
	rooms    = 1000
	removals = 100
	joins    = 40
)

func ms(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

func roomName(i int) string { return fmt.Sprintf("world%d/stage", i%rooms) }

func (b *bench) calls() {
	admin := call.NewAdmin(b, b.livekit.LiveKitConfig)
	b.joins(admin)
	inParallel(8, rooms, func(i int) { admin.CreateRoom(roomName(i), "") })

	direct := b.removals(admin, ownToken(admin), admin.Remove)
	for _, c := range []struct {
		name   string
		scope  func(room string) string
		target time.Duration
		token  tokenFunc
	}{
		{"place", func(room string) string { return "/" + room }, 100 * time.Millisecond, ownToken(admin)},
		{"platform", func(string) string { return "/" }, 500 * time.Millisecond, b.gatesToken},
	} {
		times := b.removals(admin, c.token, func(room, user string) {
			b.gate.Post("/v1/sanctions", banOf(user, c.scope(room))).Expect(201, "enforcement.removed=1")
		})
		p99, median := quantile(times, 0.99), quantile(times, 0.5)
		report(fmt.Sprintf("%s ban to disconnection with %d rooms, p99", c.name, rooms), ms(p99), "at most "+ms(c.target), p99 <= c.target,
			"median %s, which is %.0f times a bare removal", ms(median), median.Seconds()/quantile(direct, 0.5).Seconds())
	}
}

// raid compares separate requests with a batch.
func (b *bench) raid() {
	admin := call.NewAdmin(b, b.livekit.LiveKitConfig)
	inParallel(8, rooms, func(i int) { admin.CreateRoom(roomName(i), "") })
	var batches, separates []time.Duration
	var writes []float64
	for range 3 {
		took, _ := b.burst(func(bans []rig.Object) { b.gate.Post("/v1/sanctions/batch", rig.Object{"items": bans}).Expect(200) })
		batches = append(batches, took)
		took, n := b.burst(func(bans []rig.Object) {
			inParallel(len(bans), len(bans), func(i int) { b.gate.Post("/v1/sanctions", bans[i]).Expect(201) })
		})
		separates, writes = append(separates, took), append(writes, n)
	}
	batch, separate := quantile(batches, 0.5).Seconds(), quantile(separates, 0.5).Seconds()
	report(fmt.Sprintf("%d platform bans as separate requests at once, %d rooms", rooms, rooms), fmt.Sprintf("%.1f times as long as one batch", separate/batch),
		"at most 2", separate <= 2*batch, "%.2f s in %.0f writes, against %.2f s", separate, quantile(writes, 0.5), batch)
}

// tokenFunc returns a join token.
type tokenFunc func(room, user string) string

// ownToken mints as a backend does that goes round the gate.
func ownToken(admin *call.Admin) tokenFunc {
	return func(room, user string) string { return admin.Token(room, user) }
}

// gatesToken also tells the gate where the user is, without which a ban among this many rooms
// would leave them to the sweep.
func (b *bench) gatesToken(room, user string) string {
	return b.gate.Post("/v1/token", rig.Object{"room_name": room, "participant_identity": user}).Expect(201).Text("participant_token")
}

// removals times how long after each call of remove its client hears that it is out.
func (b *bench) removals(admin *call.Admin, token tokenFunc, remove func(room, user string)) (times []time.Duration) {
	for i := range removals {
		room, user := roomName(i*37), newAddress()
		socket := call.Open(b, b.livekit.URL(), token(room, user))
		admin.Await(room, user)
		gone, began := make(chan time.Duration, 1), time.Now()
		go func() {
			<-socket.Gone()
			gone <- time.Since(began)
		}()
		remove(room, user)
		times = append(times, <-gone)
	}
	return times
}

// burst bans as many users as there are rooms, of whom every tenth is connected.
func (b *bench) burst(issue func([]rig.Object)) (took time.Duration, writes float64) {
	var bans []rig.Object
	var sockets []*call.Socket
	for i := range rooms {
		user := newAddress()
		if bans = append(bans, banOf(user, "/")); i%10 == 0 {
			sockets = append(sockets, call.Open(b, b.livekit.URL(), b.gatesToken(roomName(i), user)))
		}
	}
	writesSoFar := func() float64 { return b.gate.Metric("gatehouse_enforcement_passes_total", "trigger=sanction") }
	before, began := writesSoFar(), time.Now()
	issue(bans)
	for _, s := range sockets {
		s.AwaitGone()
	}
	return time.Since(began), writesSoFar() - before
}

// joins times a real client's join, media included, directly and through the proxy.
func (b *bench) joins(admin *call.Admin) {
	var times [2][]time.Duration
	for i := range 2 * joins {
		token, began := admin.Token("joins", newAddress()), time.Now()
		p := call.Join(b, []string{b.livekit.URL(), b.gate.ProxyURL()}[i%2], token)
		times[i%2] = append(times[i%2], time.Since(began))
		p.Leave()
	}
	direct, proxied := quantile(times[0], 0.5), quantile(times[1], 0.5)
	ratio := proxied.Seconds() / direct.Seconds()
	report("a join through the proxy", fmt.Sprintf("%.2f times a direct join", ratio), "at most 1.1", ratio <= 1.1, "medians %s and %s", ms(proxied), ms(direct))
}
