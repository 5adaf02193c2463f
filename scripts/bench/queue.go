package main

import (
	"fmt"
	"os"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

const fewReports = 1000

// queue times the first page of the queue, and of the list of open reports.
func (b *bench) queue() {
	many := *bans
	small, large := b.gateWithReports(fewReports), b.gateWithReports(many)
	defer small.Stop()
	defer large.Stop()
	for _, path := range []string{"/v1/reports/queue?limit=20", "/v1/reports?status=open&scope=/world3"} {
		timeOf := func(g *rig.Gate) func() float64 {
			return func() float64 { return medianTime(func() { g.Get(path).Expect(200) }).Seconds() * 1000 }
		}
		c := compareInRounds(func() [2]func() float64 { return [2]func() float64{timeOf(large), timeOf(small)} })
		report(fmt.Sprintf("`GET %s` with %d open reports", path, many), fmt.Sprintf("%.1f times as long as with %d", c.ratio, fewReports),
			"at most 3", c.ratio <= 3, "%.1f ms against %.1f ms", c.subject, c.base)
	}
}

// gateWithReports gives a tenth of the reports to ten users, and spreads the others thinly.
func (b *bench) gateWithReports(n int) *rig.Gate {
	g := rig.NewGate(b, b.binary(), b.livekit.LiveKitConfig, rig.Settings{"GATEHOUSE_STORE": b.postgres.URL(b.postgres.NewDatabase())})
	g.Start()
	fmt.Fprintf(os.Stderr, "(filing %d reports)\n", n)
	inParallel(8, n, func(i int) {
		user := fmt.Sprint("user", i/3)
		if i%10 == 0 {
			user = fmt.Sprint("raider", i/10%10)
		}
		g.Post("/v1/reports", rig.Object{
			"actor": fmt.Sprint("reporter", i), "user": user, "room": fmt.Sprint("world", i%7), "reason": "harassment in voice chat",
		}).Expect(201)
	})
	return g
}
