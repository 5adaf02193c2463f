// Package delivery sends the event log to a receiver, such as a webhook: in order, at
// least once, and from one replica at a time.
package delivery

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/jobs/leader"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// The pause after a failed delivery doubles from the first to the longest.
	firstBackOff   = 250 * time.Millisecond
	longestBackOff = 30 * time.Second
	// leaderPoll is how often a replica that waits its turn looks whether it has come.
	leaderPoll = 100 * time.Millisecond
)

// Store keeps each receiver's place in the log, and elects who delivers.
type Store interface {
	leader.Locks
	// Delivered moves a receiver's place forward to seq, and returns the place. A seq of
	// zero moves nothing.
	Delivered(ctx context.Context, receiver string, seq int64) (int64, error)
}

// Item is an entry of the log.
type Item struct {
	Seq int64
	// Send is nil for an entry that the receiver does not get.
	Send func(context.Context) error
}

// Feed is the log on its way to one receiver.
type Feed struct {
	Receiver string
	Store    Store
	// Next returns the entries after a sequence number, or none if none came in time.
	Next func(ctx context.Context, after int64, wait time.Duration) ([]Item, error)
	Log  *slog.Logger
}

// Run delivers while this replica is the leader, until ctx is done.
func (f Feed) Run(ctx context.Context) {
	election := leader.NewElection(f.Store, "deliver "+f.Receiver, f.Log)
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { election.Run(ctx) })

	backOff := firstBackOff
	for ctx.Err() == nil {
		if !election.Leading() {
			loop.Sleep(ctx, leaderPoll)
			continue
		}
		progressed, err := f.deliverSome(ctx, election)
		if progressed {
			backOff = firstBackOff
		}
		if err != nil && ctx.Err() == nil {
			f.Log.Warn("an event was not delivered", "receiver", f.Receiver, "retry", backOff, "error", err)
			loop.Sleep(ctx, backOff)
			backOff = min(2*backOff, longestBackOff)
		}
	}
}

// deliverSome reads the receiver's place anew each time, since another replica, or a
// restore, may have moved it.
func (f Feed) deliverSome(ctx context.Context, election *leader.Election) (progressed bool, err error) {
	after, err := f.Store.Delivered(ctx, f.Receiver, 0)
	if err != nil {
		return false, err
	}
	items, err := f.Next(ctx, after, leader.Term/2)
	if err != nil {
		return false, err
	}
	for i, item := range items {
		// Of the entries that are passed over, only the last is worth a write to the store.
		if item.Send == nil && i < len(items)-1 {
			continue
		}
		if !election.Leading() {
			break
		}
		if item.Send != nil {
			if err := item.Send(ctx); err != nil {
				return progressed, err
			}
		}
		progressed = true
		place, err := f.Store.Delivered(ctx, f.Receiver, item.Seq)
		if err != nil || place != item.Seq {
			return true, err
		}
	}
	return progressed, nil
}
