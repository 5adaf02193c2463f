package api

import (
	"cmp"
	"net/http"
	"net/netip"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/auth/oidc"
	"github.com/gatehouse-gate/gatehouse/internal/clientip"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
	"github.com/gatehouse-gate/gatehouse/internal/live/token"
)

func (v *V1) registerToken(rt *httpx.Router, auth *httpx.Auth) {
	httpx.Handle(rt, httpx.Operation{
		Pattern: "POST /v1/token",
		ID:      "mintToken",
		Summary: "Mint a join token",
		Description: "For a backend that names the user, or for a signed-in user. " +
			"A user who is banned or locked out is refused, and a muted user's token lacks the muted channels.",
		Status: http.StatusCreated,
		Auth:   auth,
	}, v.mintToken)
}

func (v *V1) mintToken(r *httpx.Request, in wire.TokenRequest) (wire.Token, error) {
	self, isSignedIn := r.Caller.SignedInUser()
	if isSignedIn {
		if err := v.checkChoices(in); err != nil {
			return wire.Token{}, err
		}
		in.Identity = cmp.Or(in.Identity, string(self))
	}
	user, err := requestedUser(in)
	if err != nil {
		return wire.Token{}, err
	}
	room, err := v.roomOfRequest(r, in)
	if err != nil {
		return wire.Token{}, err
	}
	ip, err := parseIP(in.IP)
	if err != nil {
		return wire.Token{}, err
	}
	if isSignedIn {
		ip = r.ClientIP()
	} else if v.Proxy.Addresses.IsProxy(ip) {
		ip = netip.Addr{} // A ban on that would hit everyone.
	}
	agents, err := readRoomConfig(in.RoomConfig, v.Agents)
	if err != nil {
		return wire.Token{}, err
	}
	if isSignedIn && hasRepeats(agents) {
		return wire.Token{}, gate.Errorf(gate.Forbidden, "a signed-in user may name each agent in room_config.agents only once")
	}
	join := token.Join{
		Room:                 room.Name,
		User:                 user,
		Name:                 in.Name,
		Metadata:             in.Metadata,
		Attributes:           in.Attributes,
		CanPublish:           wire.UnlessFalse(in.Permissions.CanPublish),
		CanSubscribe:         wire.UnlessFalse(in.Permissions.CanSubscribe),
		CanPublishData:       wire.UnlessFalse(in.Permissions.CanPublishData),
		CanUpdateOwnMetadata: in.Permissions.CanUpdateOwnMetadata,
		Sources:              in.Permissions.CanPublishSources,
		Agents:               agents,
		KeyScope:             r.Caller.Scope(),
	}
	// An invalid request counts against the limit too, but its answer names the mistake.
	limitErr := v.Limits.Token(r.Caller, v.Service.UserOf(string(user)))
	if err := join.Check(); err != nil {
		return wire.Token{}, err
	}
	if limitErr != nil {
		return wire.Token{}, limitErr
	}
	decision, err := v.Service.AdmitFor(r.Context(), r.Caller, gate.TokenRequest{User: user, Room: room, Device: in.Device, IP: ip, Name: in.Name})
	if err != nil {
		return wire.Token{}, err
	}
	if isSignedIn && decision.Muted&gate.Data != 0 {
		join.Name, join.Metadata, join.Attributes = "", "", nil // They would reach the whole room.
	}
	answer := wire.Token{ServerURL: v.Minter.ClientURL}
	if in.Room == "" {
		answer.Room = room.Name
	}
	answer.Token, err = v.Minter.Mint(join, decision.Muted)
	return answer, err
}

// checkChoices refuses what a client may not choose for its own token. Other participants
// and agents take those parts for the application's word.
func (v *V1) checkChoices(in wire.TokenRequest) error {
	if in.IP != "" {
		return gate.Errorf(gate.Forbidden, "a signed-in user may not set ip: the gate sees their address itself")
	}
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

// parseIP returns the zero address for "". Its error does not quote the text, which may be nearly an address.
func parseIP(text string) (netip.Addr, error) {
	ip, ok := clientip.ParseAddress(text)
	if !ok && text != "" {
		return ip, gate.Errorf(gate.Invalid, "ip must be one IPv4 or IPv6 address")
	}
	return ip, nil
}

// requestedUser returns whom the token is for.
func requestedUser(in wire.TokenRequest) (gate.User, error) {
	if in.Identity == "" {
		return "", gate.Errorf(gate.Invalid, "participant_identity is required, since an identity that the gate made up could not be banned")
	}
	user, err := gate.ParseUser(in.Identity)
	if err != nil {
		return "", httpx.NameField("participant_identity", err)
	}
	return user, nil
}

func (v *V1) roomOfRequest(r *httpx.Request, in wire.TokenRequest) (gate.Room, error) {
	if in.Room == "" {
		return v.Service.NewRoom(r.Context(), r.Caller)
	}
	room, err := v.Service.Locate(in.Room)
	if err != nil {
		return gate.Room{}, httpx.NameField("room_name", err)
	}
	return room, nil
}
