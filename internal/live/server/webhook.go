package server

import (
	"crypto/sha256"
	"encoding/base64"
	"errors"
	"io"
	"net/http"

	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// maxWebhookBytes allows for the metadata of a room and a participant, at
// LiveKit's limits and with escapes.
const maxWebhookBytes = 4 << 20

// ReadWebhook does what LiveKit's library does, but by LiveKit's clock, and it checks the
// signature before it reads the body.
func (s *Server) ReadWebhook(r *http.Request) (*lk.WebhookEvent, error) {
	unsigned := gate.Errorf(gate.Unauthenticated, "the webhook is not signed with a key of the LiveKit server")
	// Another node of the cluster, with another clock, may have signed it.
	grants, err := s.Verify(r.Header.Get("Authorization"), timing.ClockSlack)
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
