package server

import (
	"context"
	"math"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/time/rate"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// Priority says which calls go first when the budget is short.
type Priority int

// The priorities, the most urgent first.
const (
	// ForSanction is for removing and muting.
	ForSanction Priority = iota
	// ForConsole is for the console, and for any call that names no priority.
	ForConsole
	// ForSweep is for calls that nobody waits for.
	ForSweep

	// Priorities is how many there are.
	Priorities = iota
)

// reserves holds, for each priority, the share of the bucket that it leaves to those before it.
var reserves = [Priorities]float64{0, 0.5, 0.75}

const (
	// minBurst is enough for a ban: it lists a room, checks a participant and removes it.
	minBurst = 4
	// minRate is the least that a 429 slows the gate down to.
	minRate = 1
	// endlessRate stands for no limit.
	endlessRate = 100_000
)

type priorityKey struct{}

// WithPriority gives a priority to the calls that are made under the context.
func WithPriority(ctx context.Context, p Priority) context.Context {
	return context.WithValue(ctx, priorityKey{}, p)
}

func priorityOf(ctx context.Context) Priority {
	if p, ok := ctx.Value(priorityKey{}).(Priority); ok {
		return p
	}
	return ForConsole
}

// budget is a token bucket that holds half a second's worth of calls. A call of low priority
// takes a token only from a bucket that is nearly full, so a sanction finds some at once.
type budget struct {
	// total is the rate of all replicas together, or zero.
	total float64
	// turns lets one caller of each priority at a time wait for a token.
	turns [Priorities]chan struct{}
	// waiting counts the callers of each priority.
	waiting [Priorities]atomic.Int64

	mu       sync.Mutex
	bucket   *rate.Limiter
	replicas int
	// slowedTo is the rate that the latest 429 has set, at slowedAt.
	slowedTo float64
	slowedAt time.Time
	// recent is the number of calls in about the last second, as of lastCall.
	recent   float64
	lastCall time.Time
}

func newBudget(total float64) *budget {
	b := &budget{total: total, replicas: 1}
	for i := range b.turns {
		b.turns[i] = make(chan struct{}, 1)
	}
	b.bucket = rate.NewLimiter(rate.Limit(b.rate()), burstOf(b.rate()))
	return b
}

func burstOf(rate float64) int { return max(minBurst, int(rate/2)) }

// rate returns how many calls a second this replica may make now. The lock must be held.
func (b *budget) rate() float64 {
	allowed := float64(endlessRate)
	if b.total > 0 {
		allowed = min(allowed, b.total/float64(b.replicas))
	}
	if b.slowedTo > 0 {
		doublings := time.Since(b.slowedAt).Seconds() / timing.Recovery.Seconds()
		allowed = min(allowed, b.slowedTo*math.Exp2(doublings))
	}
	return allowed
}

// wait returns nil once a call may be made.
func (b *budget) wait(ctx context.Context) error {
	priority := priorityOf(ctx)
	b.waiting[priority].Add(1)
	defer b.waiting[priority].Add(-1)
	select {
	case b.turns[priority] <- struct{}{}:
		defer func() { <-b.turns[priority] }()
	case <-ctx.Done():
		return ctx.Err()
	}
	for {
		pause := b.take(priority)
		if pause == 0 {
			return nil
		}
		if !loop.Sleep(ctx, pause) {
			return ctx.Err()
		}
	}
}

// take takes a token, or else returns how long it will be until there is one to take.
func (b *budget) take(priority Priority) (pause time.Duration) {
	b.mu.Lock()
	defer b.mu.Unlock()
	now, allowed := time.Now(), b.rate()
	burst := burstOf(allowed)
	b.bucket.SetLimitAt(now, rate.Limit(allowed))
	b.bucket.SetBurstAt(now, burst)

	needed := 1 + reserves[priority]*float64(burst-1)
	if lacking := needed - b.bucket.TokensAt(now); lacking > 0 {
		return time.Duration(lacking/allowed*float64(time.Second)) + time.Microsecond
	}
	b.bucket.AllowN(now, 1)
	b.recent = 1 + b.recent*math.Exp(-now.Sub(b.lastCall).Seconds())
	b.lastCall = now
	return 0
}

// slowDown halves the rate at which calls were being made. The calls that are under way
// together get their 429 together, so it acts at most once a second.
func (b *budget) slowDown() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if time.Since(b.slowedAt) >= time.Second {
		b.slowedTo = max(minRate, min(b.rate(), b.recent)/2)
		b.slowedAt = time.Now()
	}
}

// CanAfford reports whether that many more calls would be through within about a second, if
// they go before the sweep's.
func (s *Server) CanAfford(calls int) bool {
	b := s.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	ahead := b.waiting[ForSanction].Load() + b.waiting[ForConsole].Load()
	return float64(ahead)+float64(calls) <= b.rate()
}

// ShareBudget splits the budget evenly among that many replicas, this one included.
func (s *Server) ShareBudget(replicas int) {
	s.budget.mu.Lock()
	defer s.budget.mu.Unlock()
	s.budget.replicas = replicas
}
