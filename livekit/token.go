package livekit

import (
	"encoding/base64"
	"encoding/json"
	"hash"
	"slices"
	"time"

	"github.com/livekit/protocol/auth"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// LiveKit's own limits, which it would apply only when the client connects.
const (
	maxNameBytes       = 256
	maxAttributesBytes = 64 << 10
)

var tokenHeader = base64.RawURLEncoding.EncodeToString([]byte(`{"alg":"HS256","typ":"JWT"}`)) + "."

// claims is the part of LiveKit's token format that the gate writes.
type claims struct {
	Issuer     string            `json:"iss"`
	Subject    string            `json:"sub,omitempty"`
	ExpiresAt  int64             `json:"exp"`
	NotBefore  int64             `json:"nbf"`
	Name       string            `json:"name,omitempty"`
	Metadata   string            `json:"metadata,omitempty"`
	Attributes map[string]string `json:"attributes,omitempty"`
	Video      *auth.VideoGrant  `json:"video"`
	RoomConfig *roomConfig       `json:"roomConfig,omitempty"`
}

type roomConfig struct {
	Agents []Agent `json:"agents"`
}

// Agent is an agent that LiveKit dispatches to a room, if the token's join is what starts it.
type Agent struct {
	Name     string `json:"agentName"`
	Metadata string `json:"metadata,omitempty"`
}

func (s *Server) sign(c *claims, validFrom time.Time, ttl time.Duration) (string, error) {
	c.Issuer = s.key
	c.NotBefore = validFrom.Unix()
	c.ExpiresAt = validFrom.Add(ttl).Unix()
	body, err := json.Marshal(c)
	if err != nil {
		return "", err
	}
	// The library would encode the constant header anew for each token.
	text := append(make([]byte, 0, 2*len(body)+2*len(tokenHeader)), tokenHeader...)
	text = base64.RawURLEncoding.AppendEncode(text, body)
	mac := s.macs.Get().(hash.Hash) //nolint:forcetypeassert // The pool holds nothing else.
	defer s.macs.Put(mac)
	mac.Reset()
	mac.Write(text)
	return string(base64.RawURLEncoding.AppendEncode(append(text, '.'), mac.Sum(nil))), nil
}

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
	Agents  []Agent
}

// Check refuses what LiveKit would refuse when the client connects.
func (j Join) Check() error {
	if len(j.Name) > maxNameBytes {
		return gate.Errorf(gate.Invalid, "participant_name is %d bytes long, and the limit is %d", len(j.Name), maxNameBytes)
	}
	for _, source := range j.Sources {
		if source == "unknown" || !slices.Contains(everySource, source) {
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
	Server *Server
	// ClientURL is where clients take their token.
	ClientURL string
	TTL       time.Duration
	Observer  Observer
	// Presence, if set, is told of each token, so that a ban looks in that room first.
	Presence *Presence
}

// Mint returns a token for j that lacks the muted channels.
func (m *Minter) Mint(j Join, muted gate.Channels) (string, error) {
	grant := &auth.VideoGrant{
		RoomJoin: true, Room: j.Room,
		CanPublish: &j.CanPublish, CanSubscribe: &j.CanSubscribe, CanPublishData: &j.CanPublishData,
		CanUpdateOwnMetadata: &j.CanUpdateOwnMetadata,
	}
	// Repeats would be read as a mute's note.
	grant.CanPublishSources = distinct(j.Sources)
	if j.MicrophoneOnly {
		grant.CanPublishSources = []string{"microphone"}
	}
	if muted != 0 {
		permissionsOfGrant(grant).under(muted).intoGrant(grant)
	}
	c := &claims{Name: j.Name, Metadata: j.Metadata, Attributes: j.Attributes, Video: grant}
	c.Subject = string(j.User)
	if len(j.Agents) > 0 {
		c.RoomConfig = &roomConfig{j.Agents}
	}
	// LiveKit judges the times by its own clock. LiveKit Cloud revokes tokens by nbf, so
	// that must be the time of issue.
	token, err := m.Server.sign(c, m.Server.clock.now(), m.TTL)
	if err != nil {
		return "", err
	}
	m.Observer.TokenIssued()
	if m.Presence != nil {
		m.Presence.saw(j.Room, string(j.User))
	}
	return token, nil
}
