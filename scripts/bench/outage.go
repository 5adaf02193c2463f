package main

import (
	"fmt"
	"math/rand/v2"
	"time"
)

// outage measures what a request costs while servers are frozen, which is worse
// than their being stopped.
func (b *bench) outage() {
	ask := func(status int) (times []time.Duration) {
		for range 200 {
			began := time.Now()
			// The filter would answer for any other user.
			b.gate.Get("/users/" + bannedAddress(rand.IntN(*bans)) + "/bans").Expect(status)
			times = append(times, time.Since(began))
		}
		return times
	}
	well := quantile(ask(200), 0.5)
	b.redis.Freeze()
	times := ask(200)
	slow := 0
	for _, d := range times {
		if d > 100*time.Millisecond {
			slow++
		}
	}
	report("Redis frozen: requests that wait for a time-out", fmt.Sprintf("%d of %d", slow, len(times)), "not every one", slow <= 2,
		"the median is %.1f times that with Redis well", quantile(times, 0.5).Seconds()/well.Seconds())
	b.redis.Thaw()
	b.awaitCache(b.gate)

	b.postgres.Freeze()
	b.redis.Freeze()
	times = ask(503)
	slowest := quantile(times, 1)
	report("Redis and PostgreSQL frozen: slowest 503", ms(slowest), "at most 2000 ms", slowest <= 2*time.Second, "median %s", ms(quantile(times, 0.5)))
	b.redis.Thaw()
	b.postgres.Thaw()
	b.awaitCache(b.gate)
}
