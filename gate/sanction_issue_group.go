package gate

import (
	"context"
	"slices"
	"sync"
	"time"
)

// In a raid, many callers issue sanctions at once. Those who arrive while a write is under way
// share the next transaction, its flush and the enforcer's order. Each
// keeps its own rights and its own results.

// issueCall is one call of [Service.IssueAll].
type issueCall struct {
	requests []SanctionRequest
	// results has one entry for each request. Those with an error are not issued.
	results    []Result
	users      []User
	protection *protection
	// done receives the error that ended the whole batch, or nil once results is complete.
	done chan error
}

func (r *issueCall) caller() Caller { return r.protection.caller.Caller }

// issueQueue holds the calls that wait for the next transaction.
type issueQueue struct {
	mu      sync.Mutex
	waiting []*issueCall
	// served is whether a goroutine is taking calls from the queue.
	served bool
}

// add queues a call, and reports whether the caller must start serving the queue.
func (q *issueQueue) add(r *issueCall) (mustServe bool) {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.waiting = append(q.waiting, r)
	mustServe = !q.served
	q.served = true
	return mustServe
}

// take returns the oldest calls, with up to MaxBatch requests. If there are none, its caller
// must stop serving the queue.
func (q *issueQueue) take() []*issueCall {
	q.mu.Lock()
	defer q.mu.Unlock()
	var calls []*issueCall
	size := 0
	for len(q.waiting) > 0 && size+len(q.waiting[0].requests) <= MaxBatch {
		size += len(q.waiting[0].requests)
		calls = append(calls, q.waiting[0])
		q.waiting = q.waiting[1:]
	}
	if len(q.waiting) == 0 {
		q.waiting = nil
	}
	q.served = len(calls) > 0
	return calls
}

// issueInBatch returns once the call's sanctions are stored and carried out.
func (s *Service) issueInBatch(ctx context.Context, r *issueCall) error {
	// A platform sanction may take a scan of every room, for which no other is to wait.
	queue := s.narrowIssues
	if slices.ContainsFunc(r.requests, func(d SanctionRequest) bool { return d.Scope == Platform }) {
		queue = s.platformIssues
	}
	r.done = make(chan error, 1)
	if queue.add(r) {
		// A caller who hangs up must not leave a change stored and not carried out.
		go s.serveIssues(context.WithoutCancel(ctx), queue)
	}
	return <-r.done
}

// serveIssues writes one batch after another, until the queue is empty.
func (s *Service) serveIssues(ctx context.Context, queue *issueQueue) {
	for calls := queue.take(); len(calls) > 0; calls = queue.take() {
		b, events, err := s.writeBatch(ctx, calls)
		// The next batch is written while this one is carried out.
		go func() {
			if err == nil {
				err = s.carryOutBatch(ctx, b, events)
			}
			for _, r := range calls {
				r.done <- err
			}
		}()
	}
}

func (s *Service) writeBatch(ctx context.Context, calls []*issueCall) (b *batch, events []Event, err error) {
	events, err = s.write(ctx, func(ctx context.Context, tx Tx, now time.Time) ([]Event, error) {
		var err error
		if b, err = s.newBatch(ctx, tx, calls, now); err != nil {
			return nil, err
		}
		for _, r := range calls {
			if err := b.add(ctx, r); err != nil {
				return nil, err
			}
		}
		return b.events, nil
	})
	return b, events, err
}

// carryOutBatch carries out the events of a batch, and completes its results.
func (s *Service) carryOutBatch(ctx context.Context, b *batch, events []Event) error {
	outcomes, err := s.carryOut(ctx, events)
	for _, outcome := range outcomes {
		for _, result := range b.results[outcome.Sanction.ID] {
			result.Outcome = outcome
		}
	}
	return err
}
