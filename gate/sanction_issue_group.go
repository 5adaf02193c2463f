package gate

import (
	"context"
	"slices"
	"sync"
	"time"
)

// In a raid, many callers issue sanctions at once. Those who arrive while a write is under way
// form a group, which shares the next transaction, its flush and the enforcer's pass. Each
// keeps its own rights and its own results.

// issueRequest is one call of [Service.IssueAll].
type issueRequest struct {
	drafts []Draft
	// results has one entry for each draft. Those with an error are not issued.
	results    []Result
	users      []User
	protection *protection
	// done receives the error that ended the whole group, or nil once results is complete.
	done chan error
}

func (r *issueRequest) caller() Caller { return r.protection.caller.Caller }

// issueQueue holds the requests that wait for the next transaction.
type issueQueue struct {
	mu      sync.Mutex
	waiting []*issueRequest
	// served is whether a goroutine is taking groups from the queue.
	served bool
}

// add queues a request, and reports whether the caller must start serving the queue.
func (q *issueQueue) add(r *issueRequest) (mustServe bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, r)
	mustServe = !q.served
	q.served = true
	return mustServe
}

// take returns the oldest requests, with up to MaxBatch drafts. If there are none, its caller
// must stop serving the queue.
func (q *issueQueue) take() []*issueRequest {
	q.mu.Lock()
	defer q.mu.Unlock()
	var group []*issueRequest
	drafts := 0
	for len(q.waiting) > 0 && drafts+len(q.waiting[0].drafts) <= MaxBatch {
		drafts += len(q.waiting[0].drafts)
		group = append(group, q.waiting[0])
		q.waiting = q.waiting[1:]
	}
	if len(q.waiting) == 0 {
		q.waiting = nil
	}
	q.served = len(group) > 0
	return group
}

// issueInGroup returns once the request's sanctions are stored and carried out.
func (s *Service) issueInGroup(ctx context.Context, r *issueRequest) error {
	// A platform sanction takes a visit to every room, for which no other is to wait.
	queue := s.narrowIssues
	if slices.ContainsFunc(r.drafts, func(d Draft) bool { return d.Scope == Platform }) {
		queue = s.platformIssues
	}
	r.done = make(chan error, 1)
	if queue.add(r) {
		// A caller who hangs up must not leave a change stored and not carried out.
		go s.serveIssues(context.WithoutCancel(ctx), queue)
	}
	return <-r.done
}

// serveIssues writes one group after another, until the queue is empty.
func (s *Service) serveIssues(ctx context.Context, queue *issueQueue) {
	for group := queue.take(); len(group) > 0; group = queue.take() {
		b, events, err := s.writeGroup(ctx, group)
		// The next group is written while this one is carried out.
		go func() {
			if err == nil {
				err = s.carryOutGroup(ctx, b, events)
			}
			for _, r := range group {
				r.done <- err
			}
		}()
	}
}

func (s *Service) writeGroup(ctx context.Context, group []*issueRequest) (b *batch, events []Event, err error) {
	events, err = s.write(ctx, func(ctx context.Context, tx Tx, now time.Time) ([]Event, error) {
		var err error
		if b, err = s.newBatch(ctx, tx, group, now); err != nil {
			return nil, err
		}
		for _, r := range group {
			if err := b.add(ctx, r); err != nil {
				return nil, err
			}
		}
		return b.events, nil
	})
	return b, events, err
}

// carryOutGroup carries out the events of a batch, and completes its results.
func (s *Service) carryOutGroup(ctx context.Context, b *batch, events []Event) error {
	outcomes, err := s.carryOut(ctx, events)
	for _, outcome := range outcomes {
		for _, result := range b.results[outcome.Sanction.ID] {
			result.Outcome = outcome
		}
	}
	return err
}
