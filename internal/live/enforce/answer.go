package enforce

import (
	"context"
	"slices"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/presence"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// Enforce implements [gate.Enforcer].
func (e *Enforcer) Enforce(ctx context.Context, events []gate.Event) []gate.Enforcement {
	o := newOrder(events, e.Now().Add(timing.GiveUp))
	byChange := e.carryOut(ctx, o, e.Server.CallTimeout()+timing.AnswerMargin)
	results := make([]gate.Enforcement, len(events))
	for i, event := range events {
		if isChange(event) {
			results[i], byChange = byChange[0], byChange[1:]
		}
	}
	return results
}

// carryOut puts an order on the queue, and returns what each of its changes has done once every
// job has had a try, or its patience is over. The work goes on after that.
func (e *Enforcer) carryOut(ctx context.Context, o *order, patience time.Duration) []gate.Enforcement {
	if len(o.changes) == 0 {
		return nil
	}
	began := e.Now()
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	defer e.orders.add(o)()

	e.queue.add(job{target: target{kind: locateUsers, order: o}, claims: o.claim(claim{})}, 0)
	if o.scans {
		// The connections that presence knows go first, unless they have met a stuck room.
		first, cancel := context.WithTimeout(ctx, timing.Slow)
		e.await(first, o, o.isTried)
		cancel()
		e.queue.add(job{target: target{kind: scanRooms}, claims: o.claim(claim{})}, 0)
	}
	others := e.awaitOthers(ctx, o, began)
	e.await(ctx, o, o.isTried)
	e.takeOverClosed(o, others)
	e.await(ctx, o, o.isTried)

	results, err := e.results(o, others)
	isDone := !slices.ContainsFunc(results, func(r gate.Enforcement) bool { return r.Pending })
	if len(o.scopes) > 0 {
		e.Observer.Passed("sanction", e.since(began), isDone)
	}
	if !isDone && err != nil {
		e.Log.Warn("enforcement is pending", "error", err)
	}
	return results
}

// results returns what each change has done so far, and the order's first failure.
func (e *Enforcer) results(o *order, others *reports) ([]gate.Enforcement, error) {
	pending := map[*change]bool{}
	for _, c := range others.proxied {
		if reached, _ := c.progress(c.Session); !reached && !e.isDealtWith(c) {
			pending[c.change] = true
		}
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	var rooms []gate.Room
	isAllPending := !others.wereRead
	for c := range o.claims {
		for _, change := range c.changes {
			pending[change] = true
		}
		if c.room == "" {
			isAllPending = true
		} else if c.changes == nil {
			rooms = append(rooms, e.Judge.Locate(c.room))
		}
	}

	results := make([]gate.Enforcement, len(o.changes))
	for i, c := range o.changes {
		r := others.inOtherRegions(c)
		r.Pending = r.Pending || isAllPending || pending[c] || (c.touchesRooms() && slices.ContainsFunc(rooms, c.mayCover))
		if c.removes() {
			r.Removed += len(c.counted)
		} else {
			r.Updated += len(c.counted)
		}
		results[i] = r
	}
	return results, o.err
}

// reports is what the replicas say they have done about an order. Each proxy acts on its own
// sockets, and each other region on its rooms, as soon as they read the log.
type reports struct {
	wereRead bool
	proxied  []proxiedChange
	byRegion map[string][]presence.Report
}

// proxiedChange is a proxied connection in this region, and a change that applies to it.
type proxiedChange struct {
	*change
	gate.ProxiedConnection
}

// awaitOthers reads the reports until none is missing, or ctx is done. After their head start,
// the connections of a proxy that has not reported are tried through the room API.
func (e *Enforcer) awaitOthers(ctx context.Context, o *order, began time.Time) *reports {
	latest := &reports{}
	hasTakenOver := false
	for {
		reading := e.Now()
		if read, err := e.readReports(ctx, o); err == nil {
			latest = read
		}
		var unreported []proxiedChange
		for _, c := range latest.proxied {
			if _, counted := c.progress(c.Session); !counted && !c.warns() && !e.isDealtWith(c) {
				unreported = append(unreported, c)
			}
		}
		if latest.wereRead && len(unreported) == 0 && !slices.ContainsFunc(o.changes, latest.lacksRegion) {
			return latest
		}
		if !hasTakenOver && e.since(began) >= timing.HeadStart {
			hasTakenOver = true
			for _, c := range unreported {
				o.leftToProxy.Delete(c.Session)
				e.queue.add(visitFor(o, c.Room, true), 0)
			}
		}
		// The reports on a crowd take long to read, and that must not slow its removal.
		if !loop.Sleep(ctx, min(max(timing.ReportPoll, 3*e.since(reading)), timing.Slow)) {
			return latest
		}
	}
}

// takeOverClosed visits the rooms of the connections that were left to a proxy whose socket has
// closed without a report. The media may go on.
func (e *Enforcer) takeOverClosed(o *order, latest *reports) {
	for _, c := range latest.proxied {
		o.leftToProxy.Delete(c.Session)
	}
	for session, stored := range o.leftToProxy.Range {
		if room, isRoom := stored.(string); isRoom {
			o.leftToProxy.Delete(session)
			e.queue.add(visitFor(o, room, true), 0)
		}
	}
}

// readReports also counts what the proxies have done.
func (e *Enforcer) readReports(ctx context.Context, o *order) (*reports, error) {
	proxied, err := e.proxiedChanges(ctx, o)
	if err != nil {
		return nil, err
	}
	for _, c := range proxied {
		// A repeated request adds nothing to the log, so no proxy acts on it.
		seq := c.Position.Seq
		if removed, updated := c.RemovedFor >= seq, c.UpdatedFor >= seq; seq > 0 && !c.warns() && (removed || updated) {
			c.note(c.Session, removed, updated)
		}
	}
	read := &reports{wereRead: true, proxied: proxied}
	if !o.isForeign {
		read.byRegion, err = e.Presence.RegionReports(ctx)
	}
	return read, err
}

// isDealtWith reports whether the connection's proxy has carried out the change, or never will.
func (e *Enforcer) isDealtWith(c proxiedChange) bool {
	// Only the room API can send a notice.
	isChecked := c.State == gate.ProxiedOpen && !c.warns() && c.Checked >= c.Position.Seq
	return isChecked || c.State == gate.ProxiedEnded || e.Server.Unreachable.Has(c.Room)
}

// reportOn returns what a region has done about a change, and whether it has said so.
func reportOn(c *change, reports []presence.Report) (result gate.Enforcement, found bool) {
	seq := c.Position.Seq
	for _, report := range reports {
		if report.First <= seq && seq <= report.Last {
			return report.Results[seq], true
		}
	}
	return gate.Enforcement{}, seq == 0
}

func (r *reports) lacksRegion(c *change) bool {
	for _, reports := range r.byRegion {
		if _, found := reportOn(c, reports); !found && c.touchesRooms() {
			return true
		}
	}
	return false
}

func (r *reports) inOtherRegions(c *change) gate.Enforcement {
	sum := gate.Enforcement{Pending: r.lacksRegion(c)}
	for _, reports := range r.byRegion {
		result, _ := reportOn(c, reports)
		sum.Removed += result.Removed
		sum.Updated += result.Updated
		sum.Pending = sum.Pending || result.Pending
	}
	return sum
}
