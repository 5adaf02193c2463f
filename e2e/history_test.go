package e2e

import (
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"
)

// write is a ban or a lift that may have taken effect.
type write struct {
	bans bool
	// acknowledged is false for one whose outcome the client never learned.
	acknowledged bool
	began, ended time.Time
}

// reading is a token request that got a verdict.
type reading struct {
	refused      bool
	began, ended time.Time
}

// history is what clients saw, by user.
type history struct {
	mu       sync.Mutex
	writes   map[string][]write
	readings map[string][]reading
}

func newHistory() *history {
	return &history{writes: map[string][]write{}, readings: map[string][]reading{}}
}

func (h *history) wrote(user string, w write) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.writes[user] = append(h.writes[user], w)
}

func (h *history) read(user string, r reading) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.readings[user] = append(h.readings[user], r)
}

// violations returns the verdicts that no write can account for. A write accounts
// for a verdict of its kind if it began before the request ended, unless the
// opposite was written wholly after it, and acknowledged before the request began.
func (h *history) violations() (found []string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	for user, readings := range h.readings {
		writes := append([]write{{acknowledged: true}}, h.writes[user]...) // Everyone starts free.
		for _, r := range readings {
			var overruled time.Time
			for _, w := range writes {
				if w.acknowledged && w.bans != r.refused && w.ended.Before(r.began) && w.began.After(overruled) {
					overruled = w.began
				}
			}
			if slices.ContainsFunc(writes, func(w write) bool {
				return w.bans == r.refused && w.began.Before(r.ended) && !w.ended.Before(overruled)
			}) {
				continue
			}
			what := "a token after an acknowledged ban"
			if r.refused {
				what = "a refusal after an acknowledged lift"
			}
			found = append(found, fmt.Sprintf("%s got %s, at %s", user, what, r.began.Format(time.StampMilli)))
		}
	}
	return found
}

func TestTheCheckerTellsRacesFromViolations(t *testing.T) {
	at := func(n int64) time.Time { return time.Unix(n, 0) }
	ban, lift, unknownLift := write{true, true, at(10), at(20)}, write{false, true, at(30), at(40)}, write{false, false, at(30), at(40)}
	for name, c := range map[string]struct {
		writes []write
		r      reading
		wrong  int
	}{
		"a token during a ban":                {[]write{ban}, reading{false, at(19), at(25)}, 0},
		"a token after a ban":                 {[]write{ban, lift}, reading{false, at(21), at(29)}, 1},
		"a token during a lift":               {[]write{ban, lift}, reading{false, at(21), at(31)}, 0},
		"a refusal before any ban":            {[]write{ban}, reading{true, at(1), at(2)}, 1},
		"a refusal after a lift":              {[]write{ban, lift}, reading{true, at(41), at(42)}, 1},
		"a refusal after an unanswered lift":  {[]write{ban, unknownLift}, reading{true, at(41), at(42)}, 0},
		"a token after an unanswered lift":    {[]write{ban, unknownLift}, reading{false, at(41), at(42)}, 0},
		"a token after that and a second ban": {[]write{ban, unknownLift, {true, true, at(50), at(60)}}, reading{false, at(61), at(62)}, 1},
	} {
		h := &history{writes: map[string][]write{"ada": c.writes}, readings: map[string][]reading{"ada": {c.r}}}
		equal(t, name, len(h.violations()), c.wrong)
	}
}
