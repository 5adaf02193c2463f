package server

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

func TestTheClocksOffsetIsFoundFromWholeSeconds(t *testing.T) {
	const roundTrip = 4 * time.Millisecond
	rapid.Check(t, func(t *rapid.T) {
		var c clock
		now := time.UnixMilli(rapid.Int64Range(1.8e12, 1.9e12).Draw(t, "start"))
		// The second offset is that of a clock that has been set.
		for range 2 {
			offset := time.Duration(rapid.Int64Range(-600_000, 600_000).Draw(t, "offset")) * time.Millisecond
			for range 2 * time.Second / timing.ClockPoll {
				written := now.Add(roundTrip / 2).Add(offset)
				c.observe(written.Truncate(time.Second), now, now.Add(roundTrip))
				now = now.Add(timing.ClockPoll)
			}
			if wrongBy := (c.ahead() - offset).Abs(); wrongBy > timing.ClockPoll+2*roundTrip {
				t.Fatalf("an offset of %v was measured as %v", offset, c.ahead())
			}
		}
	})
}
