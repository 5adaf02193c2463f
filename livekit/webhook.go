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
		h.enforcer.arrive(arrival{room: event.GetRoom().GetName(), connection: h.server.connectionOf(who), known: who})
	case webhook.EventTrackPublished:
		// The application may have given a muted participant its rights back. This event
		// names the participant and does not describe it.
		h.roomSeen(event.GetRoom().GetName(), false)
		h.enforcer.arrive(arrival{room: event.GetRoom().GetName(), connection: gate.Connection{Identity: event.GetParticipant().GetIdentity()}})
	}
	return nil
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
