package enforce

import (
	"context"
	"slices"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// An ingress passes no proxy, and comes back by itself after a removal. So it is disabled for as
// long as its user is kept out, and the store remembers that it was the gate that did so.

// Ingress is one of LiveKit's ingresses, and the participant that it joins as.
type Ingress struct {
	Region   string `json:"region"`
	ID       string `json:"id"`
	Room     string `json:"room"`
	Identity string `json:"identity"`
}

// StoppedIngresses is the part of the store that holds the ingresses which the gate has disabled.
type StoppedIngresses interface {
	// SetIngressStopped adds an ingress, or deletes it.
	SetIngressStopped(ctx context.Context, ingress Ingress, stopped bool) error
	// StoppedIngresses returns those of a region.
	StoppedIngresses(ctx context.Context, region string) ([]Ingress, error)
}

// stopIfIngress queues the ingress behind a participant who is removed. Only a participant's kind
// proves that it is one, since anyone may be able to set their own attributes.
func (c *correction) stopIfIngress(cause *gate.Sanction) {
	id := c.who.GetAttributes()[lk.AttrIngressID]
	if c.Ingresses == nil || c.who.GetKind() != lk.ParticipantInfo_INGRESS || id == "" || !cause.Active(c.Now()) {
		return
	}
	c.queueIngress(Ingress{ID: id, Room: c.job.room, Identity: c.job.identity}, c.changes)
}

// queueIngress has an ingress switched for some changes. No sweep waits for that, so an ingress
// whose calls fail costs only itself.
func (e *Enforcer) queueIngress(i Ingress, changes []*change) {
	j := job{target: target{kind: switchIngress, room: i.Room, identity: i.Identity, id: i.ID}, until: e.Now().Add(timing.GiveUp)}
	for _, c := range changes {
		j.claims = append(j.claims, c.order.claim(claim{room: i.Room, changes: []*change{c}, isKnown: true})...)
	}
	e.queue.add(j, 0)
}

// resumeIngresses queues the stopped ingresses that may come back, if the order can have freed any.
func (e *Enforcer) resumeIngresses(ctx context.Context, o *order) error {
	mayFree := func(c *change) bool { return c.removes() && c.Type != gate.EventBan && c.Type != gate.EventKick }
	if e.Ingresses == nil || (!o.isSweep && !slices.ContainsFunc(o.changes, mayFree)) {
		return nil
	}
	stopped, err := e.Ingresses.StoppedIngresses(ctx, e.Presence.Region())
	for _, ingress := range stopped {
		isAdmitted, err := e.admitsIngress(ctx, ingress)
		if err != nil {
			return err
		}
		if isAdmitted {
			e.queueIngress(ingress, o.changes)
		}
	}
	return err
}

func (e *Enforcer) admitsIngress(ctx context.Context, i Ingress) (bool, error) {
	d, err := e.Judge.ReviewFresh(ctx, e.Judge.Locate(i.Room), gate.Connection{Identity: i.Identity, IsService: true})
	return d.Err() == nil, err
}

// switchIngress has an ingress enabled exactly while its user is admitted. Like a correction, it
// decides again after acting.
func (e *Enforcer) switchIngress(ctx context.Context, j *job) error {
	ingress := Ingress{Region: e.Presence.Region(), ID: j.id, Room: j.room, Identity: j.identity}
	var isEnabled *bool
	for range maxRounds {
		isAdmitted, err := e.admitsIngress(ctx, ingress)
		if err != nil || (isEnabled != nil && *isEnabled == isAdmitted) {
			return err
		}
		// The record is there whenever the ingress may be disabled.
		if !isAdmitted {
			if err := e.Ingresses.SetIngressStopped(ctx, ingress, true); err != nil {
				return err
			}
		}
		if err := e.Server.SetIngressEnabled(ctx, j.id, isAdmitted); err != nil {
			e.Observer.Failed("ingress")
			return err
		}
		if isAdmitted {
			if err := e.Ingresses.SetIngressStopped(ctx, ingress, false); err != nil {
				return err
			}
		}
		isEnabled = &isAdmitted
	}
	return errUnsettled
}
