package livekit

import (
	"context"
	"slices"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// proxyHeadStart is how long the replicas get to act on the sockets that they hold.
	// Removing the same participant twice at once can make one of the calls time out.
	proxyHeadStart = 400 * time.Millisecond
	proxiedPoll    = 10 * time.Millisecond
	// answerMargin is the time in which an answer is put together.
	answerMargin = 50 * time.Millisecond
)

// proxiedWatch follows what the replicas' proxies do about some orders, so that the
// answer can count it and say what is left. Each proxy acts on its own, from the log.
type proxiedWatch struct {
	e      *Enforcer
	orders []*order
	byUser map[gate.User][]*order

	// found is what the latest read showed, and failed whether it missed other replicas.
	found  []coveredConnection
	failed bool
}

// coveredConnection is a proxied connection to which an order applies.
type coveredConnection struct {
	order *order
	gate.ProxiedConnection
}

func (e *Enforcer) watchProxied(orders []*order) *proxiedWatch {
	return &proxiedWatch{e: e, orders: orders, byUser: ordersByUser(orders)}
}

// read finds the covered connections, and counts what their proxies have done.
func (w *proxiedWatch) read(ctx context.Context) {
	connections, err := w.e.presence.proxiedOf(ctx, usersOf(w.orders))
	w.found, w.failed = nil, err != nil
	for _, c := range connections {
		room := w.e.judge.Locate(c.Room)
		for _, user := range c.Users {
			for _, o := range w.byUser[user] {
				// If the room's places cannot be looked up, the connection may be covered.
				if covers, err := w.e.judge.Covers(ctx, room, o.event.Scope); covers || err != nil {
					w.found = append(w.found, coveredConnection{o, c})
				}
			}
		}
	}
	for _, c := range w.found {
		c.count()
	}
}

func (c coveredConnection) count() {
	seq := c.order.event.Position.Seq
	if seq == 0 {
		return // A repeated request adds nothing to the log, so no proxy acts on it.
	}
	if c.RemovedFor >= seq {
		c.order.noteRemoved(c.Session)
	}
	if c.UpdatedFor >= seq {
		c.order.noteUpdated(c.Session)
	}
}

// proxyIsDone reports whether the connection's replica has carried out the order.
func (c coveredConnection) proxyIsDone() bool {
	switch {
	case c.State == gate.ProxiedEnded:
		return true
	case c.State == gate.ProxiedEnding:
		return false
	case c.order.kind() == gate.Warning:
		return false // Only the room API can send a notice.
	default:
		return c.Checked >= c.order.event.Position.Seq
	}
}

// isUnfinished reports whether the connection may still be out of line.
func (w *proxiedWatch) isUnfinished(c coveredConnection) bool {
	reached, _ := c.order.progress(c.Session)
	return !reached && !c.proxyIsDone() && !w.e.presence.unreachable.has(c.Room)
}

// await reads again until no connection is worth waiting for, or the deadline has passed.
func (w *proxiedWatch) await(ctx context.Context, deadline time.Time, worthWaiting func(coveredConnection) bool) {
	for slices.ContainsFunc(w.found, worthWaiting) && time.Now().Before(deadline) {
		if !loop.Sleep(ctx, proxiedPoll) {
			return
		}
		w.read(ctx)
	}
}

// awaitRemovals gives the proxies their head start on bans and kicks.
func (w *proxiedWatch) awaitRemovals(ctx context.Context) {
	w.read(ctx)
	w.await(ctx, time.Now().Add(proxyHeadStart), func(c coveredConnection) bool {
		return c.order.removes() && w.isUnfinished(c)
	})
}

// awaitRest runs after the room API has done what it can.
func (w *proxiedWatch) awaitRest(ctx context.Context, answerDeadline time.Time) {
	deadline := answerDeadline.Add(-answerMargin)
	uncountedUntil := time.Now().Add(proxyHeadStart)
	if w.failed || slices.ContainsFunc(w.found, w.isUnfinished) {
		w.read(ctx)
	}
	w.await(ctx, deadline, func(c coveredConnection) bool {
		if c.order.kind() == gate.Warning {
			return false
		}
		// One that the room API found in line may have been put right by its proxy a moment
		// ago. That is worth a short wait, so that the answer counts it.
		_, counted := c.order.progress(c.Session)
		mayBeUncounted := !counted && !c.proxyIsDone() && time.Now().Before(uncountedUntil)
		return mayBeUncounted || w.isUnfinished(c)
	})
	w.leaveUnfinished()
}

func (w *proxiedWatch) leaveUnfinished() {
	for _, c := range w.found {
		if w.isUnfinished(c) {
			c.order.leave(c.Room)
		}
	}
	if w.failed {
		for _, o := range w.orders {
			o.leave()
		}
	}
}

// rooms returns those of the covered connections.
func (w *proxiedWatch) rooms() []string {
	var rooms []string
	for _, c := range w.found {
		rooms = append(rooms, c.Room)
	}
	return rooms
}
