package livekit

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"io"
	"net/http"

	lk "github.com/livekit/protocol/livekit"
	"github.com/livekit/protocol/webhook"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// maxWebhookBytes allows for the metadata of a room and a participant, at
// LiveKit's limits and with escapes.
const maxWebhookBytes = 4 << 20

// Webhooks receives what LiveKit reports about its rooms.
type Webhooks struct {
	server   *Server
	presence *Presence
	enforcer *Enforcer
	observer Observer
	roomSeen RoomSeenFunc
}

// NewWebhooks returns a receiver that has the enforcer look at whoever joins.
func NewWebhooks(server *Server, presence *Presence, enforcer *Enforcer, observer Observer, roomSeen RoomSeenFunc) *Webhooks {
	return &Webhooks{server: server, presence: presence, enforcer: enforcer, observer: observer, roomSeen: roomSeen}
}

// Receive checks that r is a webhook signed by LiveKit, and has the participant that it
// names looked at. Only a hint is taken from it, so one that is late, repeated or out of
// order does no harm.
func (h *Webhooks) Receive(r *http.Request) error {
	event, err := h.server.readWebhook(r)
	h.observer.WebhookReceived(err == nil)
	if err != nil {
		return err
	}
	room, who := event.GetRoom().GetName(), event.GetParticipant()
	switch event.GetEvent() {
	case webhook.EventRoomStarted:
		h.roomSeen(room, true)
	case webhook.EventParticipantJoined:
		h.announce(arrival{room: room, connection: h.server.connectionOf(who), known: who})
	case webhook.EventTrackPublished:
		// The application may have given a muted participant its rights back. This event
		// names the participant and does not describe it.
		h.announce(arrival{room: room, connection: gate.Connection{Identity: who.GetIdentity()}})
	}
	return nil
}

func (h *Webhooks) announce(a arrival) {
	h.roomSeen(a.room, false)
	h.presence.saw(a.room, a.connection.Identity)
	h.enforcer.arrive(a)
}

// readWebhook does what LiveKit's library does, but by LiveKit's clock, and it checks the
// signature before it reads the body.
func (s *Server) readWebhook(r *http.Request) (*lk.WebhookEvent, error) {
	unsigned := gate.Errorf(gate.Unauthenticated, "the webhook is not signed with a key of the LiveKit server")
	// Another node of the cluster, with another clock, may have signed it.
	grants, _, err := s.verify(r.Header.Get("Authorization"), clockSlack)
	if err != nil {
		return nil, unsigned
	}
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, maxWebhookBytes))
	if _, tooLarge := errors.AsType[*http.MaxBytesError](err); tooLarge {
		return nil, gate.Errorf(gate.TooLarge, "the webhook is over %d bytes", maxWebhookBytes)
	}
	sum := sha256.Sum256(body)
	if err != nil || grants.Sha256 != base64.StdEncoding.EncodeToString(sum[:]) {
		return nil, unsigned
	}
	var event lk.WebhookEvent
	if err := (protojson.UnmarshalOptions{DiscardUnknown: true, AllowPartial: true}).Unmarshal(body, &event); err != nil {
		return nil, gate.Errorf(gate.Invalid, "the webhook is not one of LiveKit's events")
	}
	return &event, nil
}
