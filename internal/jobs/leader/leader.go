// Package leader elects one replica to do a job, through a lock in the store that
// runs out unless it is renewed.
package leader

import (
	"context"
	"crypto/rand"
	"log/slog"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

// Term is how long a job stays with a leader that has died.
const Term = 4 * time.Second

// Locks is the part of the store that elections need.
type Locks interface {
	// Lead takes or renews the named job for holder, and reports false while another
	// holder's term runs. A term of zero gives the job up.
	Lead(ctx context.Context, job, holder string, term time.Duration) (bool, error)
}

// Election is this replica's part in choosing who does one job.
type Election struct {
	locks Locks
	job   string
	log   *slog.Logger

	leading atomic.Bool
	failed  atomic.Bool
}

// NewElection returns an election that this replica enters with [Election.Run].
func NewElection(locks Locks, job string, log *slog.Logger) *Election {
	return &Election{locks: locks, job: job, log: log}
}

// Leading reports whether this replica has the job.
func (e *Election) Leading() bool { return e.leading.Load() }

// Failed reports whether the store could not say who has the job.
func (e *Election) Failed() bool { return e.failed.Load() }

// Run takes the job when it is free, and keeps it until ctx is done.
func (e *Election) Run(ctx context.Context) {
	holder := rand.Text()
	loop.Repeat(ctx, e.log, "electing a replica", Term/4, func(ctx context.Context) error {
		leading, err := e.locks.Lead(ctx, e.job, holder, Term)
		e.leading.Store(leading)
		e.failed.Store(err != nil)
		return err
	})
	// Giving it up spares the next replica the wait. If that fails, the term runs out.
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_, _ = e.locks.Lead(ctx, e.job, holder, 0)
}
