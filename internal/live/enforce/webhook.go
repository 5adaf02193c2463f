package enforce

import (
	"net/http"

	lk "github.com/livekit/protocol/livekit"
	"github.com/livekit/protocol/webhook"

	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// maxWaitingJobs is the length of the queue at which webhooks are no longer acted on. The sweep
// covers what they said.
const maxWaitingJobs = 100_000

// RoomSeenFunc is told that a room has started, or that someone has arrived in one. It must
// not block.
type RoomSeenFunc = func(room string, started bool)

// Webhooks receives what LiveKit reports about its rooms.
type Webhooks struct {
	Enforcer *Enforcer
	RoomSeen RoomSeenFunc
	// Received is told whether each webhook was accepted.
	Received func(accepted bool)
}

// Receive checks that r is a webhook signed by LiveKit, and has the participant that it names
// looked at. Only a hint is taken from it, so one that is late, repeated or out of order does
// no harm.
func (h *Webhooks) Receive(r *http.Request) error {
	e := h.Enforcer
	event, err := e.Server.ReadWebhook(r)
	h.Received(err == nil)
	if err != nil {
		return err
	}
	room, who := event.GetRoom().GetName(), event.GetParticipant()
	switch event.GetEvent() {
	case webhook.EventRoomStarted:
		h.RoomSeen(room, true)
	// A new track may mean that the application has given a muted participant its rights back.
	case webhook.EventParticipantJoined, webhook.EventTrackPublished:
		h.RoomSeen(room, false)
		e.Joined(room, who)
	}
	return nil
}

// Joined has a participant looked at who is said to be in a room. It never blocks.
func (e *Enforcer) Joined(room string, who *lk.ParticipantInfo) {
	names := e.Judge.UserRules.NamesOf(who.GetIdentity())
	e.Presence.Saw(e.Judge.Locate(room), names, e.Server.ConnectionOf(who))
	if len(names.Users) > 0 && e.queue.len() < maxWaitingJobs {
		j := e.jobFor(room, names, who)
		j.notifies, j.announced, j.until = true, e.Now(), e.Now().Add(timing.Media)
		e.queue.add(j, 0)
	}
}
