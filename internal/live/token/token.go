// Package token mints join tokens.
package token

import (
	"time"

	"github.com/livekit/protocol/auth"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/mute"
	"github.com/gatehouse-gate/gatehouse/internal/live/presence"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
)

// LiveKit's own limits, which it would apply only when the client connects.
const (
	maxNameBytes       = 256
	maxAttributesBytes = 64 << 10
)

// Join describes a token that lets one user into one room. It has no way to carry
// admin rights.
type Join struct {
	Room       string
	User       gate.User
	Name       string
	Metadata   string
	Attributes map[string]string

	CanPublish, CanSubscribe, CanPublishData, CanUpdateOwnMetadata bool
	// MicrophoneOnly limits publishing to the microphone.
	MicrophoneOnly bool
	// Sources, if there are any, limit publishing to those. They are named as in a token.
	Sources []string
	Agents  []server.Agent
	// KeyScope is that of the key which asks for the token, if one does.
	KeyScope gate.Scope
}

// Check refuses what LiveKit would refuse when the client connects.
func (j Join) Check() error {
	if len(j.Name) > maxNameBytes {
		return gate.Errorf(gate.Invalid, "participant_name is %d bytes long, and the limit is %d", len(j.Name), maxNameBytes)
	}
	for _, source := range j.Sources {
		if !mute.IsSource(source) {
			return gate.Errorf(gate.Invalid,
				`permissions.canPublishSources holds %.40q: write "camera", "microphone", "screen_share" or "screen_share_audio"`, source)
		}
	}
	size := 0
	for key, value := range j.Attributes {
		size += len(key) + len(value)
	}
	if size > maxAttributesBytes {
		return gate.Errorf(gate.Invalid, "participant_attributes holds %d bytes, and the limit is %d", size, maxAttributesBytes)
	}
	return nil
}

// Minter makes join tokens.
type Minter struct {
	Server *server.Server
	// ClientURL is where clients take their token.
	ClientURL string
	TTL       time.Duration
	// Issued is told of each token.
	Issued func()
	// Presence, if set, is told too, so that a ban looks in that room.
	Presence *presence.Presence
}

// Mint returns a token for j that lacks the muted channels.
func (m *Minter) Mint(j Join, muted gate.Channels) (string, error) {
	grant := &auth.VideoGrant{
		RoomJoin: true, Room: j.Room,
		CanPublish: &j.CanPublish, CanSubscribe: &j.CanSubscribe, CanPublishData: &j.CanPublishData,
		CanUpdateOwnMetadata: &j.CanUpdateOwnMetadata,
	}
	server.MarkScope(grant, j.KeyScope)
	// Repeats would be read as a mute's note.
	grant.CanPublishSources = mute.Distinct(j.Sources)
	if j.MicrophoneOnly {
		grant.CanPublishSources = []string{"microphone"}
	}
	if muted != 0 {
		mute.OfGrant(grant).Under(muted).IntoGrant(grant)
	}
	c := &server.Claims{Name: j.Name, Metadata: j.Metadata, Attributes: j.Attributes, Video: grant}
	c.Subject = string(j.User)
	if len(j.Agents) > 0 {
		c.RoomConfig = &server.RoomConfig{Agents: j.Agents}
	}
	// LiveKit judges the times by its own clock. LiveKit Cloud revokes tokens by nbf, so
	// that must be the time of issue.
	token, err := m.Server.Sign(c, m.Server.Now(), m.TTL)
	if err != nil {
		return "", err
	}
	m.Issued()
	if m.Presence != nil {
		m.Presence.Expect(j.Room, j.User)
	}
	return token, nil
}
