package server

import (
	"context"
	"math/rand/v2"
	"testing"
	"testing/synctest"
	"time"
)

func TestTheClocksOffsetIsFoundFromWholeSeconds(t *testing.T) {
	const roundTrip = 4 * time.Millisecond
	synctest.Test(t, func(t *testing.T) {
		var c clock
		var offset time.Duration
		random := rand.New(rand.NewPCG(1, 1))
		for round := range 1000 {
			// The clock drifts, or is set.
			step := []int64{60, 1200, 1_200_000}[round%3]
			offset += time.Duration(random.Int64N(step)-step/2) * time.Millisecond
			time.Sleep(time.Duration(random.Int64N(1000)) * time.Millisecond)
			before := c.ahead()
			c.measure(t.Context(), func(context.Context) error {
				if round > 0 && c.ahead() != before {
					t.Fatalf("a close estimate gave way to a coarse one")
				}
				sent := time.Now()
				time.Sleep(roundTrip)
				c.observe(sent.Add(roundTrip/2+offset).Truncate(time.Second), sent, time.Now())
				return nil
			})
			if wrongBy := (c.ahead() - offset).Abs(); wrongBy > 20*time.Millisecond+roundTrip {
				t.Fatalf("an offset of %v was measured as %v", offset, c.ahead())
			}
		}
	})
}
