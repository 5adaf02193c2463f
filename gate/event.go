package gate

import (
	"errors"
	"time"
)

// EventType says what an event records.
type EventType string

// The types of event. Issuing a sanction is recorded under the name of its kind.
const (
	EventBan     EventType = "ban"
	EventKick    EventType = "kick"
	EventMute    EventType = "mute"
	EventWarning EventType = "warning"
	EventUnban   EventType = "unban"
	EventUnkick  EventType = "unkick"
	EventUnmute  EventType = "unmute"
	EventUpdate  EventType = "update"
	EventExpire  EventType = "expire"

	// EventInternal is bookkeeping that views follow and subscribers never see.
	EventInternal EventType = "internal"
)

// Position names a point in the event log. The random ID tells one store's
// history from another's, and from its own future before a restore. The zero
// Position is unknown.
type Position struct {
	Seq int64
	ID  string
}

// ErrUnknownPosition is a store's answer to a position that is not in its log.
var ErrUnknownPosition = errors.New("the position is not in the event log")

// Event is one change. Its JSON form is how the log stores it, so a field's tag
// never changes.
type Event struct {
	// Position is set by the store, in commit order.
	Position Position  `json:"-"`
	Type     EventType `json:"type"`
	At       time.Time `json:"at"`
	Scope    Scope     `json:"scope"`
	Actor    string    `json:"actor,omitzero"`
	KeyID    string    `json:"keyId,omitzero"`
	Source   string    `json:"source,omitzero"`
	// Sanction is the record as the change left it.
	Sanction *Sanction `json:"sanction,omitzero"`
}
