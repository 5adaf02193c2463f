package gate

import (
	"context"
	"errors"
	"strings"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/leader"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

// Run does what no request asks for, until ctx is done: it closes sanctions that
// have run out, stores and forgets devices, and on one replica of its region sweeps at
// the given interval.
func (s *Service) Run(ctx context.Context, sweepInterval time.Duration) {
	var wg sync.WaitGroup
	repeat := func(name string, pause time.Duration, job func(context.Context) error) {
		wg.Go(func() { loop.Repeat(ctx, s.log, name, pause, job) })
	}
	election := leader.NewElection(s.store, strings.TrimSpace(sweepJob+" "+s.region), s.log)
	sweeper := &sweeper{service: s, election: election, interval: sweepInterval}
	wg.Go(func() { election.Run(ctx) })
	repeat("sweeping", min(sweepInterval, sweepPoll), sweeper.sweepIfDue)
	repeat("closing expired sanctions", expiryInterval, s.expire)
	repeat("storing devices", deviceStoreInterval, s.storeDevices)
	repeat("forgetting devices", min(time.Hour, s.devices.Retention/4), s.forgetDevices)
	repeat("storing ban hits", hitsInterval, s.storeHits)
	wg.Wait()

	last, cancel := context.WithTimeout(context.WithoutCancel(ctx), 2*time.Second)
	defer cancel()
	if err := errors.Join(s.storeDevices(last), s.storeHits(last)); err != nil {
		s.log.Warn("the last devices and ban hits were not stored", "error", err)
	}
}
