package gate

import (
	"context"
	"crypto/rand"
	"sync/atomic"
	"time"
)

// dutyTerm is how long a duty stays with a replica that has died.
const dutyTerm = 4 * time.Second

// duty is a job that one replica does at a time.
type duty struct {
	// held is whether this replica has it, and unknown whether the store failed to say.
	held, unknown atomic.Bool
}

// stand takes the named duty when it is free, and keeps it until ctx is done.
func (s *Service) stand(ctx context.Context, name string, d *duty) {
	holder := rand.Text()
	s.repeat(ctx, "electing a replica", dutyTerm/4, func(ctx context.Context) error {
		held, err := s.store.Lead(ctx, name, holder, dutyTerm)
		d.held.Store(held)
		d.unknown.Store(err != nil)
		return err
	})
	// Giving it up spares the next replica the wait. If that fails, the term runs out.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_, _ = s.store.Lead(ctx, name, holder, 0)
}

// repeat runs job until ctx is done, and logs when it starts and stops failing.
func (s *Service) repeat(ctx context.Context, name string, pause time.Duration, job func(context.Context) error) {
	for failing := false; ; {
		err := job(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			s.log.Warn("upkeep is failing", "job", name, "error", err)
		case err == nil && failing:
			s.log.Info("upkeep works again", "job", name)
		}
		if failing = err != nil; !sleep(ctx, pause) {
			return
		}
	}
}

// sleep reports whether ctx is still live after d.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
