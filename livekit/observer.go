package livekit

import "time"

// Observer is told what happens at LiveKit, for metrics. Its methods must not block.
type Observer interface {
	TokenIssued()
	// Acted reports a "remove", "mute", "unmute" or "notice" that was carried out,
	// and how long after the change that called for it, if that is known.
	Acted(action string, delay time.Duration)
	// Failed reports such an action that failed, or a "list", a "decide" or an "ingress".
	Failed(action string)
	// Passed reports a "sweep", or the carrying out of a "sanction" up to its answer.
	Passed(trigger string, took time.Duration, clean bool)
	// Pending reports how many changes wait for another try.
	Pending(changes int)
	// WebhookReceived reports a webhook from LiveKit.
	WebhookReceived(accepted bool)
	// Proxied reports that signalling connections began (1) or ended (-1).
	Proxied(delta int)
}

// HealthObserver is told how LiveKit itself is doing, for metrics. An [Observer] may
// also be one. Its methods must not block.
type HealthObserver interface {
	// ClockMeasured reports how far LiveKit's clock is ahead of the gate's.
	ClockMeasured(ahead time.Duration)
	// RoomsUnreachable reports how many rooms are listed while calls about them keep failing.
	RoomsUnreachable(rooms int)
}

type noHealthObserver struct{}

func (noHealthObserver) ClockMeasured(time.Duration) {}
func (noHealthObserver) RoomsUnreachable(int)        {}
