package main

import (
	"fmt"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/rig"
	"github.com/gatehouse-gate/gatehouse/internal/rig/call"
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

	direct := b.removals(admin, admin.Remove)
	for _, c := range []struct {
		name   string
		scope  func(room string) string
		target time.Duration
	}{
		{"place", func(room string) string { return "/" + room }, 100 * time.Millisecond},
		{"platform", func(string) string { return "/" }, 500 * time.Millisecond},
	} {
		times := b.removals(admin, func(room, user string) {
			b.gate.Post("/v1/sanctions", banOf(user, c.scope(room))).Expect(201, "enforcement.removed=1")
		})
		p99, median := quantile(times, 0.99), quantile(times, 0.5)
		report(fmt.Sprintf("%s ban to disconnection with %d rooms, p99", c.name, rooms), ms(p99), "at most "+ms(c.target), p99 <= c.target,
			"median %s, which is %.0f times a bare removal", ms(median), median.Seconds()/quantile(direct, 0.5).Seconds())
	}

	b.burst(admin, "in one batch", func(bans []rig.Object) { b.gate.Post("/v1/sanctions/batch", rig.Object{"items": bans}).Expect(200) })
	b.burst(admin, "as requests at once", func(bans []rig.Object) {
		inParallel(len(bans), len(bans), func(i int) { b.gate.Post("/v1/sanctions", bans[i]).Expect(201) })
	})
}

// removals times how long after each call of remove its client hears that it is out.
func (b *bench) removals(admin *call.Admin, remove func(room, user string)) (times []time.Duration) {
	for i := range removals {
		room, user := roomName(i*37), newAddress()
		socket := call.Open(b, b.livekit.URL(), admin.Token(room, user))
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
func (b *bench) burst(admin *call.Admin, how string, issue func([]rig.Object)) {
	var bans []rig.Object
	var sockets []*call.Socket
	for i := range rooms {
		user := newAddress()
		if bans = append(bans, banOf(user, "/")); i%10 == 0 {
			sockets = append(sockets, call.Open(b, b.livekit.URL(), admin.Token(roomName(i), user)))
		}
	}
	passes := func() float64 { return b.gate.Metric("gatehouse_enforcement_passes_total", "trigger=sanction") }
	before, began := passes(), time.Now()
	issue(bans)
	for _, s := range sockets {
		s.AwaitGone()
	}
	took, n := time.Since(began), passes()-before
	report(fmt.Sprintf("%d platform bans %s, %d rooms", len(bans), how, rooms), fmt.Sprintf("%.0f passes", n), "a few", n <= 10,
		"all %d who were connected are out after %.1f s", len(sockets), took.Seconds())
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
