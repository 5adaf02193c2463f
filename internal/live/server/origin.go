package server

import (
	"cmp"
	"strings"

	"github.com/livekit/protocol/auth"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// LiveKit sends each participant fresh tokens, which keep the grant and drop every claim that it
// does not know. This file has the two ways in which the gate's own notes outlast that.

// scopeMark begins the note of a key's scope. It stands in the grant's destinationRoom, which no
// participant can change, and which means nothing without roomAdmin.
const scopeMark = "gatehouse:"

// MarkScope notes in a grant that a key with that scope has asked for it.
func MarkScope(grant *auth.VideoGrant, scope gate.Scope) {
	if scope != "" && scope != gate.Platform {
		grant.DestinationRoom = scopeMark + string(scope)
	}
}

// Stamp is what a proxy adds to each fresh token on its way to the client. An SDK reconnects with
// the latest of those, while a deliberate join uses the application's token.
type Stamp struct {
	// Began is when the call began, in Unix milliseconds by the gate's clock.
	Began int64 `json:"began"`
	// Identity is that of the token with which it began.
	Identity string `json:"identity"`
}

// AddStamp signs the token anew, with a stamp.
func (t *Token) AddStamp(stamp Stamp) error {
	return t.Resign(func(claims map[string]any) { claims["gatehouseCall"] = stamp })
}

// Origin returns what the token proves of its bearer.
func (t *Token) Origin() gate.Origin {
	origin := gate.Origin{Identity: cmp.Or(t.Stamp.Identity, t.Identity), Scope: gate.Platform}
	if t.Video != nil {
		if scope, isMarked := strings.CutPrefix(t.Video.DestinationRoom, scopeMark); isMarked {
			origin.Scope = gate.Scope(scope)
		}
	}
	return origin
}

// IsService reports whether the token is that of an ingress, a SIP caller, an agent or a recorder.
func (t *Token) IsService() bool {
	return t.Video != nil && isService(t.GetParticipantKind(), t.Video.Agent, t.Video.Recorder)
}
