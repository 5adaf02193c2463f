package api

import (
	"cmp"
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/oidc"
	"github.com/gatehouse-gate/gatehouse/livekit"
)

// TokenRequest is the body of LiveKit's standard token endpoint, with two additions.
type TokenRequest struct {
	Room        string            `json:"room_name,omitzero" doc:"Without it, the gate names a new room below the first scope that the caller may enter."`
	Identity    string            `json:"participant_identity,omitzero" doc:"Required of a backend. A signed-in user leaves it out."`
	Name        string            `json:"participant_name,omitzero"`
	Metadata    string            `json:"participant_metadata,omitzero"`
	Attributes  map[string]string `json:"participant_attributes,omitzero"`
	RoomConfig  map[string]any    `json:"room_config,omitzero" doc:"May hold only agents, each with an agent_name from GATEHOUSE_AGENTS and perhaps metadata."`
	Device      string            `json:"device,omitzero" doc:"An id of the user's device, by which a ban reaches other accounts."`
	Permissions TokenPermissions  `json:"permissions,omitzero"`
}

// TokenPermissions are what the participant may do.
type TokenPermissions struct {
	CanPublish           *bool    `json:"canPublish,omitzero" doc:"True by default."`
	CanSubscribe         *bool    `json:"canSubscribe,omitzero" doc:"True by default."`
	CanPublishData       *bool    `json:"canPublishData,omitzero" doc:"True by default."`
	CanUpdateOwnMetadata bool     `json:"canUpdateOwnMetadata,omitzero"`
	CanPublishSources    []string `json:"canPublishSources,omitzero" enum:"camera,microphone,screen_share,screen_share_audio" doc:"As in LiveKit, an empty list allows all."`
}

// Token is what a client needs to join.
type Token struct {
	ServerURL string `json:"server_url"`
	Token     string `json:"participant_token"`
	Room      string `json:"room_name,omitzero" doc:"Only if the gate has named the room."`
}

func (v *V1) registerToken(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "POST /v1/token",
		ID:      "mintToken",
		Summary: "Mint a join token",
		Description: "For a backend that vouches for the user, or for a signed-in user. " +
			"A banned user is refused, and a muted user's token lacks the muted channels.",
		Status: http.StatusCreated,
		Auth:   auth,
	}, v.mintToken)
}

func (v *V1) mintToken(r *Request, in TokenRequest) (Token, error) {
	self, isSignedIn := r.Caller.SignedInUser()
	if isSignedIn {
		if err := v.checkChoices(in); err != nil {
			return Token{}, err
		}
		in.Identity = cmp.Or(in.Identity, string(self))
	}
	user, err := entrantOf(in)
	if err != nil {
		return Token{}, err
	}
	room, err := v.roomOfRequest(r, in)
	if err != nil {
		return Token{}, err
	}
	agents, err := readRoomConfig(in.RoomConfig, v.Agents)
	if err != nil {
		return Token{}, err
	}
	if isSignedIn && hasRepeats(agents) {
		return Token{}, gate.Errorf(gate.Forbidden, "a signed-in user may name each agent in room_config.agents only once")
	}
	join := livekit.Join{
		Room:                 room.Name,
		User:                 user,
		Name:                 in.Name,
		Metadata:             in.Metadata,
		Attributes:           in.Attributes,
		CanPublish:           unlessFalse(in.Permissions.CanPublish),
		CanSubscribe:         unlessFalse(in.Permissions.CanSubscribe),
		CanPublishData:       unlessFalse(in.Permissions.CanPublishData),
		CanUpdateOwnMetadata: in.Permissions.CanUpdateOwnMetadata,
		Sources:              in.Permissions.CanPublishSources,
		Agents:               agents,
	}
	// An invalid request counts against the limit too, but its answer names the mistake.
	limitErr := v.Limits.Token(r.Caller, v.Service.UserOf(string(user)))
	if err := join.Check(); err != nil {
		return Token{}, err
	}
	if limitErr != nil {
		return Token{}, limitErr
	}
	decision, err := v.Service.Vouch(r.Context(), r.Caller, gate.Entrant{User: user, Room: room, Device: in.Device})
	if err != nil {
		return Token{}, err
	}
	if isSignedIn && decision.Muted&gate.Data != 0 {
		join.Name, join.Metadata, join.Attributes = "", "", nil // They would reach the whole room.
	}
	answer := Token{ServerURL: v.Minter.ClientURL}
	if in.Room == "" {
		answer.Room = room.Name
	}
	answer.Token, err = v.Minter.Mint(join, decision.Muted)
	return answer, err
}

// checkChoices refuses what a client may not choose for its own token. Other participants
// and agents take those parts for the application's word.
func (v *V1) checkChoices(in TokenRequest) error {
	p := in.Permissions
	hasPermissions := p.CanPublish != nil || p.CanSubscribe != nil || p.CanPublishData != nil || p.CanUpdateOwnMetadata || len(p.CanPublishSources) > 0
	for _, c := range []struct {
		field  string
		choice oidc.Choice
		isSet  bool
	}{
		{"participant_metadata", oidc.Metadata, in.Metadata != ""},
		{"participant_attributes", oidc.Attributes, len(in.Attributes) > 0},
		{"permissions", oidc.Permissions, hasPermissions},
	} {
		if c.isSet && !v.SignIn.Allows(c.choice) {
			return gate.Errorf(gate.Forbidden, "a signed-in user may not set %s, unless GATEHOUSE_OIDC_ALLOW holds %q", c.field, c.choice)
		}
	}
	return nil
}

// entrantOf returns whom the token is for.
func entrantOf(in TokenRequest) (gate.User, error) {
	if in.Identity == "" {
		return "", gate.Errorf(gate.Invalid, "participant_identity is required, since an identity that the gate made up could not be banned")
	}
	user, err := gate.ParseUser(in.Identity)
	if err != nil {
		return "", nameField("participant_identity", err)
	}
	return user, nil
}

func (v *V1) roomOfRequest(r *Request, in TokenRequest) (gate.Room, error) {
	if in.Room == "" {
		return v.Service.NewRoom(r.Context(), r.Caller)
	}
	room, err := v.Service.Locate(in.Room)
	if err != nil {
		return gate.Room{}, nameField("room_name", err)
	}
	return room, nil
}

// unlessFalse reads an optional field whose default is true.
func unlessFalse(b *bool) bool { return b == nil || *b }
