package gate

import (
	"context"
	"sync"
	"time"
)

const (
	hitsInterval = 5 * time.Second
	// MaxActivityHours is how far back ban hits are kept.
	MaxActivityHours = 30 * 24
)

// Activity is what happened in one hour.
type Activity struct {
	Hour time.Time
	// Sanctions counts those issued, and BanHits the times that a ban stopped someone.
	Sanctions, BanHits int
}

// hits counts ban hits by the ban's scope, until they are stored.
type hits struct {
	mu      sync.Mutex
	byScope map[Scope]int
}

func (h *hits) add(scope Scope, n int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.byScope == nil {
		h.byScope = map[Scope]int{}
	}
	h.byScope[scope] += n
}

func (h *hits) take() map[Scope]int {
	h.mu.Lock()
	defer h.mu.Unlock()
	taken := h.byScope
	h.byScope = nil
	return taken
}

// Hit counts that a sanction stopped someone, if it is a ban.
func (j *Judge) Hit(s *Sanction, via Via) {
	if s != nil && s.Kind == Ban {
		j.Observer.BanHit(s.Scope.Level(), via)
		j.hits.add(s.Scope, 1)
	}
}

func (s *Service) storeHits(ctx context.Context) error {
	counts := s.judge.hits.take()
	if len(counts) == 0 {
		return nil
	}
	err := s.store.AddHits(ctx, s.clock().Truncate(time.Hour), counts)
	if err != nil {
		for scope, n := range counts {
			s.judge.hits.add(scope, n)
		}
	}
	return err
}

// Activity returns the latest hours, oldest first, within what the caller moderates.
func (s *Service) Activity(ctx context.Context, c Caller, scopes []Scope, hours int) ([]Activity, error) {
	scopes, err := s.Moderated(ctx, c, scopes)
	if err != nil {
		return nil, err
	}
	if hours < 1 || hours > MaxActivityHours {
		return nil, Errorf(Invalid, "hours must be from 1 to %d", MaxActivityHours)
	}
	if err := s.storeHits(ctx); err != nil {
		return nil, storeOutage(err)
	}
	activity, err := s.store.Activity(ctx, scopes, s.clock().Truncate(time.Hour).Add(time.Duration(1-hours)*time.Hour), hours)
	return activity, storeOutage(err)
}
