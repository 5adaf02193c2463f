package livekit

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// noticeTopic is the topic of the data packets that tell users of sanctions.
	noticeTopic = "gatehouse.notice"
	// newConnection is the age up to which a connection that an order finds may have had
	// its media for only a moment.
	newConnection = 5 * time.Second
)

// repeatPauses come before each repeat of a notice to a new connection. LiveKit calls a
// participant active before its data channel is open, and until then drops packets
// without an error. Nothing tells the gate when that is over.
var repeatPauses = []time.Duration{time.Second, 3 * time.Second}

var errNotListening = errors.New("the participant cannot receive a notice yet")

// notice is the body of such a packet. It never holds a reason.
type notice struct {
	// ID is the same in each repeat, so that a client can drop those.
	ID        string   `json:"id"`
	Type      string   `json:"type"`
	Message   *string  `json:"message"`
	ExpiresAt *string  `json:"expiresAt"`
	Channels  []string `json:"channels,omitempty"`
	// AppealToken is set for a mute.
	AppealToken string `json:"appealToken,omitempty"`
}

func noticeOf(s *gate.Sanction) notice {
	n := notice{ID: s.ID, Type: string(s.Kind)}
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
	state string
	at    time.Time
}

// muteState differs whenever a muted user has something new to be told. It is empty for
// a user who is not muted.
func muteState(d gate.Decision) string {
	if d.Mute == nil {
		return ""
	}
	return fmt.Sprint(d.Mute.ID, d.Muted, d.Mute.ExpiresAt.UnixMilli(), d.Mute.Message)
}

// listening reports whether the connection's media has come up. Before that, LiveKit
// drops every packet.
func (c *correction) listening() bool { return c.who.GetState() == lk.ParticipantInfo_ACTIVE }

func (c *correction) wasTold(d gate.Decision) bool {
	told, _ := c.told.Get(c.who.GetSid())
	return told.state == muteState(d)
}

// notify tells the participant of warnings, and of a change in its mutes.
func (c *correction) notify(ctx context.Context, d gate.Decision, restored bool) error {
	for _, o := range c.orders {
		if o.kind() == gate.Warning {
			if err := c.warn(ctx, o); err != nil {
				return err
			}
		}
	}
	if c.isOnlyAWarning() {
		return nil // Another replica may have told of the mutes, and this one would not know.
	}
	if c.listening() {
		return c.tellOfMute(ctx, d, restored)
	}
	if d.Mute != nil && len(c.orders) > 0 {
		// The notice is sent once the media is up.
		c.arrive(arrival{room: c.room.Name, connection: gate.Connection{Identity: c.who.GetIdentity(), Began: time.Now()}})
	}
	return nil
}

func (c *correction) isOnlyAWarning() bool {
	isOtherKind := func(o *order) bool { return o.kind() != gate.Warning }
	return len(c.orders) > 0 && !c.updated && !slices.ContainsFunc(c.orders, isOtherKind)
}

func (c *correction) warn(ctx context.Context, o *order) error {
	warning := o.event.Sanction
	switch {
	case !o.isFirstTry() && c.began().After(warning.IssuedAt):
		return nil // A warning is for those who were connected when it was issued.
	case c.listening():
		return c.send(ctx, noticeOf(warning), func(gate.Decision) bool { return true })
	case time.Since(c.began()) < arrivalPatience:
		return errNotListening
	default:
		return nil // It is a connection without media.
	}
}

// latestMuteChange returns the latest change to an existing mute that led here, if any did.
func (c *correction) latestMuteChange() (change gate.Event, found bool) {
	for _, o := range c.orders {
		isNew := o.event.Type == gate.EventMute || o.event.Type == gate.EventInternal
		if o.kind() == gate.Mute && !isNew {
			change, found = o.event, true
		}
	}
	return change, found
}

// tellOfMute sends a notice if the participant's mutes are not what it was last told.
func (c *correction) tellOfMute(ctx context.Context, d gate.Decision, restored bool) error {
	session := c.who.GetSid()
	told, _ := c.told.Get(session)
	state := muteState(d)
	change, changed := c.latestMuteChange()
	// A listener has nothing to restore, and is still told that the mute has ended.
	ended := changed && change.Type != gate.EventUpdate && told.at.Before(change.At)
	unmuted := d.Mute == nil && (restored || ended)
	if state == told.state && !unmuted {
		return nil
	}
	if d.Mute == nil && !restored && !changed {
		c.told.Remove(session) // The replica that ended the mute has said so.
		return nil
	}

	n := notice{Type: "unmute"}
	if d.Mute != nil {
		n = noticeOf(d.Mute)
		n.Channels = d.Muted.Names()
		n.AppealToken = c.judge.AppealToken(ctx, d.Mute, c.who.GetIdentity())
	}
	// Replicas and retries that have the same thing to say arrive at the same id.
	cause := state + change.Position.ID
	if cause == "" {
		cause = told.state + time.Now().String()
	}
	n.ID = hex.EncodeToString(hash16(session + cause))

	// Triggers can race, as the webhook and the proxy do, and only one is to tell.
	c.told.Add(session, lastNotice{state, time.Now()})
	err := c.send(ctx, n, func(now gate.Decision) bool { return muteState(now) == state })
	if err != nil {
		c.told.Add(session, told)
	}
	return err
}

// send delivers a notice. To a new connection it sends repeats too, for as long as the
// notice is still true.
func (c *correction) send(ctx context.Context, n notice, stillTrue func(gate.Decision) bool) error {
	body, err := json.Marshal(n)
	if err != nil {
		return err
	}
	// Each repeat has a nonce of its own, and it is the same on every replica.
	sendCopy := func(ctx context.Context, number int) (found bool, err error) {
		nonce := hash16(fmt.Sprint(c.who.GetSid(), n.ID, number))
		return c.server.sendData(ctx, c.room.Name, c.who.GetIdentity(), noticeTopic, body, nonce)
	}
	found, err := sendCopy(ctx, 0)
	if err != nil {
		c.countFailure(c.room.Name, "notice")
		return err
	}
	if !found {
		return nil
	}
	c.observer.Acted("notice", 0)
	if !c.mayHaveLost() {
		return nil
	}
	c.arrivals.Start(func(ctx context.Context) {
		for i, pause := range repeatPauses {
			if !loop.Sleep(ctx, pause) {
				return
			}
			now, err := c.judge.Review(ctx, c.room, gate.Connection{Identity: c.who.GetIdentity()})
			if err == nil && stillTrue(now[0]) {
				_, _ = sendCopy(ctx, i+1) // Most likely an earlier copy has arrived.
			}
		}
	})
	return nil
}

// mayHaveLost reports whether the connection's data channel may not be open yet. Without
// an order, the notice went out as soon as the media came up, however long that took.
func (c *correction) mayHaveLost() bool {
	age := time.Since(c.began())
	if len(c.orders) == 0 {
		return age < arrivalPatience+maxArrivalPause
	}
	return age < newConnection
}

// hash16 returns 16 bytes, which is the size of LiveKit's nonces.
func hash16(text string) []byte {
	sum := sha256.Sum256([]byte(text))
	return sum[:16]
}
