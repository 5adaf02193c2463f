package api

import (
	"fmt"
	"net/http"
	"reflect"
	"strconv"
	"strings"
	"time"

	"github.com/go-json-experiment/json"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// streamWriteTimeout is how long a subscriber may leave the stream unread, once
// the network's buffers are full.
const streamWriteTimeout = 5 * time.Second

// Event is an entry of the log, as lists, streams and webhooks show it.
type Event struct {
	ID        string         `json:"id" doc:"A whole number that rises with each event."`
	Type      gate.EventType `json:"type" enum:"ban,unban,kick,unkick,mute,unmute,warning,update,expire,command,import,role_granted,role_revoked,key_created,key_revoked,world_updated"`
	At        Time           `json:"at"`
	Scope     gate.Scope     `json:"scope"`
	Actor     *string        `json:"actor" doc:"Null for what the gate does on its own."`
	KeyID     *string        `json:"keyId"`
	KeyMadeBy *string        `json:"keyMadeBy" doc:"Who made that key, and so could have acted as the actor."`
	Source    *string        `json:"source"`

	Sanction *Record `json:"sanction,omitzero" doc:"The record as the event left it."`
	Role     *Role   `json:"role,omitzero"`
	Key      *Key    `json:"key,omitzero"`
	World    *World  `json:"world,omitzero"`
	Command  string  `json:"command,omitzero"`
	Imported int     `json:"imported,omitzero" doc:"How many records an import added."`
}

func eventOf(e gate.Event) Event {
	out := Event{
		ID:        strconv.FormatInt(e.Position.Seq, 10),
		Type:      e.Type,
		At:        Time(e.At),
		Scope:     e.Scope,
		Actor:     OrNull(e.Actor),
		KeyID:     OrNull(e.KeyID),
		KeyMadeBy: OrNull(e.KeyMadeBy),
		Source:    OrNull(e.Source),
		Sanction:  converted(e.Sanction, recordOf),
		Role:      converted(e.Role, roleOf),
		Key:       converted(e.Key, keyOf),
		World:     converted(e.World, worldOf),
		Command:   e.Command,
		Imported:  e.Imported,
	}
	if e.Sanction != nil {
		out.Sanction.Active = e.Sanction.Active(e.At)
	}
	return out
}

func converted[From, To any](from *From, convert func(From) To) *To {
	if from == nil {
		return nil
	}
	return new(convert(*from))
}

// EncodeEvent returns an event as JSON on one line.
func EncodeEvent(e gate.Event) ([]byte, error) { return json.Marshal(eventOf(e), encoding) }

// Command is a moderator's command for a scope's game servers.
type Command struct {
	Scope   gate.Scope `json:"scope"`
	Command string     `json:"command" maxLength:"1000"`
	Attribution
}

func (v *V1) registerEvents(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "POST /v1/commands", ID: "sendCommand", Status: http.StatusAccepted, Auth: auth,
		Summary: "Log a command and send it to the scope's subscribers", Description: "The gate runs nothing.",
	}, func(r *Request, in Command) (Event, error) {
		event, err := v.Service.Command(r.Context(), r.Caller, in.Scope, in.Command, gate.Attribution(in.Attribution))
		return eventOf(event), err
	})
	rt.Raw(Operation{
		Pattern: "GET /v1/events", ID: "listEvents", Auth: auth, Lasting: true, Answer: reflect.TypeFor[List[Event]](),
		Summary:     "List events, or follow them live",
		Description: "With Accept: text/event-stream, each event is sent as it happens, under its id and type.",
		Query:       paged(scopeFilter, Param{"excludeSource", "Leaves out the events of this source."}),
		Headers:     []Param{{"Last-Event-ID", "Resumes a stream after this event. 0 starts at the beginning."}},
	}, func(w http.ResponseWriter, r *Request) error { return v.events(w, r, rt.observer) })
}

func (v *V1) events(w http.ResponseWriter, r *Request, observer Observer) error {
	scopes, err := r.scopes()
	if err != nil {
		return err
	}
	filter := gate.EventFilter{Scopes: scopes, ExcludeSource: r.Query("excludeSource")}
	if strings.Contains(r.Header.Get("Accept"), "text/event-stream") {
		observer.Streaming(1)
		defer observer.Streaming(-1)
		return v.stream(w, r, filter)
	}
	request, err := r.page()
	if err != nil {
		return err
	}
	page, err := v.Service.Events(r.Context(), r.Caller, filter, request)
	if err != nil {
		return err
	}
	return WriteJSON(w, http.StatusOK, listOf(page, eventOf))
}

func (v *V1) stream(w http.ResponseWriter, r *Request, filter gate.EventFilter) error {
	after := gate.Latest
	if text := r.Header.Get("Last-Event-ID"); text != "" {
		var err error
		if after, err = strconv.ParseInt(text, 10, 64); err != nil || after < 0 {
			return gate.Errorf(gate.Invalid, "Last-Event-ID must be the id of an event")
		}
	}
	control, begun := http.NewResponseController(w), false
	err := v.Service.Follow(r.Context(), r.Caller, filter, after, func(events []gate.Event, upTo int64) error {
		var text []byte
		if !begun {
			w.Header().Set("Content-Type", "text/event-stream")
			w.Header().Set("Cache-Control", "no-store")
			w.Header().Set("X-Accel-Buffering", "no") // Else nginx holds events back.
			begun = true
		}
		for _, e := range events {
			data, err := EncodeEvent(e)
			if err != nil {
				return err
			}
			text = fmt.Appendf(text, "id: %d\nevent: %s\ndata: %s\n\n", e.Position.Seq, e.Type, data)
		}
		if len(events) == 0 {
			// An id alone is no event. It keeps the connection alive, and lets a client that
			// has seen nothing yet resume without a gap.
			text = fmt.Appendf(text, "id: %d\n\n", upTo)
		}
		if err := control.SetWriteDeadline(time.Now().Add(streamWriteTimeout)); err != nil {
			return err
		}
		if _, err := w.Write(text); err != nil {
			return err
		}
		return control.Flush()
	})
	if begun {
		_ = control.SetWriteDeadline(time.Now().Add(time.Second)) // For the end of the answer.
		return nil                                                // A client that reconnects is told the cause.
	}
	return err
}
