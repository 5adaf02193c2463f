package livekit

import (
	"errors"
	"net/http"

	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"
	"github.com/livekit/protocol/webhook"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// maxWebhookBytes allows for the metadata of a room and a participant, at
// LiveKit's limits and with escapes.
const maxWebhookBytes = 4 << 20

// Webhooks receives what LiveKit reports about its rooms.
type Webhooks struct {
	server   *Server
	enforcer *Enforcer
	observer Observer
	roomSeen RoomSeenFunc
}

// NewWebhooks returns a receiver that has the enforcer look at whoever joins.
func NewWebhooks(server *Server, enforcer *Enforcer, observer Observer, roomSeen RoomSeenFunc) *Webhooks {
	return &Webhooks{server: server, enforcer: enforcer, observer: observer, roomSeen: roomSeen}
}

// Receive checks that r is a webhook signed by LiveKit, and has the
// participant that it names looked at. Only a hint is taken from it, so one that
// is late, repeated or out of order does no harm.
func (h *Webhooks) Receive(r *http.Request) error {
	event, err := h.server.readWebhook(r)
	h.observer.WebhookReceived(err == nil)
	if err != nil {
		return err
	}
	switch event.GetEvent() {
	case webhook.EventRoomStarted:
		h.roomSeen(event.GetRoom().GetName(), true)
	case webhook.EventParticipantJoined:
		who := event.GetParticipant()
		h.roomSeen(event.GetRoom().GetName(), false)
		h.enforcer.arrive(arrival{room: event.GetRoom().GetName(), connection: connectionOf(who), known: who})
	case webhook.EventTrackPublished:
		// The application may have given a muted participant its rights back. This event
		// names the participant and does not describe it.
		h.roomSeen(event.GetRoom().GetName(), false)
		h.enforcer.arrive(arrival{room: event.GetRoom().GetName(), connection: gate.Connection{Identity: event.GetParticipant().GetIdentity()}})
	}
	return nil
}

func (s *Server) readWebhook(r *http.Request) (*lk.WebhookEvent, error) {
	unsigned := &gate.Error{Code: gate.Unauthenticated, Message: "the webhook is not signed with a key of the LiveKit server"}
	// The library reads the body first, which a stranger should not be able to cause.
	if _, _, err := s.verify(r.Header.Get("Authorization")); err != nil {
		return nil, unsigned
	}
	r.Body = http.MaxBytesReader(nil, r.Body, maxWebhookBytes)
	event, err := webhook.ReceiveWebhookEvent(r, auth.NewFileBasedKeyProviderFromMap(s.secrets))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, gate.Errorf(gate.TooLarge, "the webhook is over %d bytes", maxWebhookBytes)
	} else if err != nil {
		return nil, unsigned
	}
	return event, nil
}
