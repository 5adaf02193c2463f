package livekit

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// noticeTopic is the topic of the data packets that tell users of sanctions.
const noticeTopic = "gatehouse.notice"

var errNotListening = errors.New("the participant cannot receive a notice yet")

// notice is the body of such a packet. It never holds a reason.
type notice struct {
	Type      string   `json:"type"`
	Message   *string  `json:"message"`
	ExpiresAt *string  `json:"expiresAt"`
	Channels  []string `json:"channels,omitempty"`
}

func noticeOf(s *gate.Sanction) notice {
	n := notice{Type: string(s.Kind)}
	if s.Message != "" {
		n.Message = &s.Message
	}
	if !s.ExpiresAt.IsZero() {
		n.ExpiresAt = new(s.ExpiresAt.UTC().Format(gate.TimeLayout))
	}
	return n
}

// lastNotice is what a connection was last told of its mutes.
type lastNotice struct {
	// state is empty for "unmuted".
	state string
	at    time.Time
}

// muteState differs whenever a muted user has something new to be told.
func muteState(d gate.Decision) string {
	return fmt.Sprint(d.Mute.ID, d.Muted, d.Mute.ExpiresAt.UnixMilli(), d.Mute.Message)
}

// listening reports whether LiveKit would deliver a packet. It drops those for a
// connection whose media has not come up.
func (m *correction) listening() bool { return m.who.GetState() == lk.ParticipantInfo_ACTIVE }

func (m *correction) knows(d gate.Decision) bool {
	told, _ := m.told.Get(m.who.GetSid())
	return told.state == muteState(d)
}

// notify tells the participant of warnings, and of a change in its mutes.
func (m *correction) notify(ctx context.Context, d gate.Decision, restored bool) error {
	// changed is the latest change to an existing mute, if one led here.
	var changed gate.Event
	for _, o := range m.orders {
		switch s := o.event.Sanction; {
		case s.Kind == gate.Mute && o.event.Type != gate.EventMute && o.event.Type != gate.EventInternal:
			changed = o.event
		case s.Kind != gate.Warning || (o.answered == nil && m.server.connectionOf(m.who).Began.After(s.IssuedAt)):
		case m.listening():
			if err := m.send(ctx, noticeOf(s), s.ID); err != nil {
				return err
			}
		case time.Since(m.server.connectionOf(m.who).Began) < arrivalPatience:
			return errNotListening
		}
	}
	if !m.listening() {
		if d.Mute != nil && len(m.orders) > 0 {
			m.expect(m.room.Name, m.who.GetIdentity())
		}
		return nil
	}

	told, _ := m.told.Get(m.who.GetSid())
	n, state := notice{Type: "unmute"}, ""
	if d.Mute != nil {
		n, state = noticeOf(d.Mute), muteState(d)
		n.Channels = d.Muted.Names()
	}
	// A listener has nothing to restore, and is still told that the mute has ended.
	ended := changed.Sanction != nil && !changed.Sanction.Open && changed.Type != gate.EventUpdate && told.at.Before(changed.At)
	if state == told.state && (d.Mute != nil || (!restored && !ended)) {
		return nil
	}
	key := state + changed.Position.ID
	if key == "" {
		key = told.state + time.Now().String()
	}
	// Triggers can race, as the webhook and the proxy do, and only one is to tell.
	m.told.Add(m.who.GetSid(), lastNotice{state, time.Now()})
	if err := m.send(ctx, n, key); err != nil {
		m.told.Add(m.who.GetSid(), told)
		return err
	}
	return nil
}

// send delivers a notice. LiveKit drops a packet whose nonce it has seen lately,
// so replicas and retries that send under one key tell the participant once.
func (m *correction) send(ctx context.Context, n notice, key string) error {
	body, err := json.Marshal(n)
	if err != nil {
		return err
	}
	nonce := sha256.Sum256([]byte(m.who.GetSid() + key))
	_, found, err := call(ctx, m.server, m.room.Name, m.server.rooms.SendData, &lk.SendDataRequest{
		Room: m.room.Name, DestinationIdentities: []string{m.who.GetIdentity()},
		Kind: lk.DataPacket_RELIABLE, Topic: new(noticeTopic), Data: body, Nonce: nonce[:16],
	})
	if err != nil {
		m.observer.Failed("notice")
	} else if found {
		m.observer.Acted("notice", 0)
	}
	return err
}
