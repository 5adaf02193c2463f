package livekit

import (
	"context"
	"errors"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// followBatch is how many events one read of the log takes.
	followBatch = 2000
	// followPoll is how often the log is read without a sign of change. A store that was
	// restored from a backup gives none.
	followPoll = time.Second
	// blindCheckPause is how often every socket is checked while the log cannot be read.
	// The view may still learn of bans, from replicas that do reach the store.
	blindCheckPause = 5 * time.Second
)

// Run follows the log, and brings this proxy's sockets in line with it, until ctx is done.
// It then closes the proxy.
func (p *Proxy) Run(ctx context.Context) {
	var wg sync.WaitGroup
	defer wg.Wait()
	defer p.Close()
	follower := &logFollower{events: p.events, view: p.judge.View, sockets: p.sockets}
	wg.Go(func() { loop.Repeat(ctx, p.log, "following the log for proxied calls", 0, follower.step) })

	lastRetry := time.Now()
	for loop.SleepOrWake(ctx, retryPause, p.sockets.wake) {
		retry := time.Since(lastRetry) >= retryPause
		if retry {
			lastRetry = time.Now()
		}
		due := p.sockets.takeDue(retry)
		if len(due) == 0 {
			continue
		}
		wg.Go(forEach(ctx, due, pace{atOnce: sweepConcurrency}, func(s *socket) {
			if !p.check(ctx, s) {
				p.sockets.checkFailed(s)
			}
		}))
	}
}

// logFollower reads the event log, and makes the sockets due that each change concerns.
type logFollower struct {
	events  EventLog
	view    gate.View
	sockets *socketTable

	position       gate.Position
	lastBlindCheck time.Time
}

// step waits for a change, and takes it in.
func (f *logFollower) step(ctx context.Context) error {
	waiting, cancel := context.WithTimeout(ctx, followPoll)
	f.view.Await(waiting, f.position.Seq)
	cancel()

	err := f.read(ctx)
	if err == nil {
		return nil
	}
	if time.Since(f.lastBlindCheck) >= blindCheckPause {
		f.lastBlindCheck = time.Now()
		f.sockets.restartAt(f.position.Seq)
	}
	loop.Sleep(ctx, retryPause)
	return err
}

func (f *logFollower) read(ctx context.Context) error {
	newest, err := f.events.Newest(ctx)
	if err != nil || newest == f.position {
		return err
	}
	if f.sockets.skipTo(newest.Seq) {
		f.position = newest
		return nil
	}
	changes, err := f.events.Changes(ctx, f.position, followBatch)
	if errors.Is(err, gate.ErrUnknownPosition) {
		f.position = newest
		f.sockets.restartAt(newest.Seq)
		return nil
	}
	if err != nil {
		return err
	}
	f.position = changes.To
	f.sockets.advance(changes)
	return nil
}
