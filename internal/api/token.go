package api

import (
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/livekit"
)

// TokenRequest is the body of LiveKit's standard token endpoint, with two additions.
type TokenRequest struct {
	Room        string            `json:"room_name"`
	Identity    gate.User         `json:"participant_identity"`
	Name        string            `json:"participant_name,omitzero"`
	Metadata    string            `json:"participant_metadata,omitzero"`
	Attributes  map[string]string `json:"participant_attributes,omitzero"`
	RoomConfig  map[string]any    `json:"room_config,omitzero" doc:"Must be empty, since it can start agents and recordings."`
	Device      string            `json:"device,omitzero" doc:"An id of the user's device, by which a ban reaches other accounts."`
	Permissions TokenPermissions  `json:"permissions,omitzero"`
}

// TokenPermissions are each true unless they are set to false.
type TokenPermissions struct {
	CanPublish     *bool `json:"canPublish,omitzero"`
	CanSubscribe   *bool `json:"canSubscribe,omitzero"`
	CanPublishData *bool `json:"canPublishData,omitzero"`
}

// Token is what a client needs to join.
type Token struct {
	ServerURL string `json:"server_url"`
	Token     string `json:"participant_token"`
}

func (v *V1) registerToken(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "POST /v1/token",
		ID:      "mintToken",
		Summary: "Mint a join token",
		Description: "For a backend that vouches for the user. " +
			"A banned user is refused, and a muted user's token lacks the muted channels.",
		Status: http.StatusCreated,
		Auth:   auth,
	}, v.mintToken)
}

func (v *V1) mintToken(r *Request, in TokenRequest) (Token, error) {
	if !isBlank(in.RoomConfig) {
		return Token{}, gate.Errorf(gate.Invalid,
			"room_config must be empty, since it can start agents and recordings")
	}
	room, err := v.Service.Locate(in.Room)
	if err != nil {
		return Token{}, nameField("room_name", err)
	}
	join := livekit.Join{
		Room:           room.Name,
		User:           in.Identity,
		Name:           in.Name,
		Metadata:       in.Metadata,
		Attributes:     in.Attributes,
		CanPublish:     unlessFalse(in.Permissions.CanPublish),
		CanSubscribe:   unlessFalse(in.Permissions.CanSubscribe),
		CanPublishData: unlessFalse(in.Permissions.CanPublishData),
	}
	// An invalid request counts against the limit too, but its answer names the mistake.
	limitErr := v.Limits.Token(r.Caller, v.Service.UserOf(string(in.Identity)))
	if err := join.Check(); err != nil {
		return Token{}, err
	}
	if limitErr != nil {
		return Token{}, limitErr
	}
	entrant := gate.Entrant{User: in.Identity, Room: room, Device: in.Device}
	decision, err := v.Service.Vouch(r.Context(), r.Caller, entrant)
	if err != nil {
		return Token{}, err
	}
	token, err := v.Minter.Mint(join, decision.Muted)
	return Token{ServerURL: v.Minter.ClientURL, Token: token}, err
}

// unlessFalse reads an optional field whose default is true.
func unlessFalse(b *bool) bool { return b == nil || *b }

// isBlank reports whether decoded JSON holds only empty values. Some SDKs send such an object for
// a configuration that is not set. A list is blank only if it has no entries at all.
func isBlank(value any) bool {
	switch value := value.(type) {
	case map[string]any:
		for _, member := range value {
			if !isBlank(member) {
				return false
			}
		}
		return true
	case []any:
		return len(value) == 0
	default:
		return value == nil || value == "" || value == false || value == 0.0
	}
}
