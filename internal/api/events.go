package api

import (
	"net/http"
	"reflect"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Event is an entry of the log, as lists, streams and webhooks show it.
type Event struct {
	ID        string         `json:"id" doc:"A whole number that rises with each event."`
	Type      gate.EventType `json:"type" enum:"ban,unban,kick,unkick,mute,unmute,warning,update,expire,command,import,role_granted,role_revoked,key_created,key_revoked,world_updated,report,report_actioned,report_dismissed,appeal,appeal_granted,appeal_denied"`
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
	Report   *Report `json:"report,omitzero"`
	Appeal   *Appeal `json:"appeal,omitzero"`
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
		Sanction:  converted(e.Sanction, RecordOf),
		Role:      converted(e.Role, roleOf),
		Key:       converted(e.Key, keyOf),
		World:     converted(e.World, worldOf),
		Report:    converted(e.Report, reportOf),
		Appeal:    converted(e.Appeal, appealOf),
		Command:   e.Command,
		Imported:  e.Imported,
	}
	if e.Sanction != nil {
		// An event says whether the sanction was active then, and not whether it is now.
		out.Sanction.Active = e.Sanction.Active(e.At)
	}
	return out
}

// converted returns nil for nil, and otherwise the converted value.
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
		Pattern:     "POST /v1/commands",
		ID:          "sendCommand",
		Summary:     "Log a command and send it to the scope's subscribers",
		Description: "The gate runs nothing.",
		Status:      http.StatusAccepted,
		Auth:        auth,
	}, v.sendCommand)
	rt.Raw(Operation{
		Pattern:     "GET /v1/events",
		ID:          "listEvents",
		Summary:     "List events, or follow them live",
		Description: "With Accept: text/event-stream, each event is sent as it happens, under its id and type.",
		Query:       paged(scopeFilter, Param{"excludeSource", "Leaves out the events of this source."}),
		Headers:     []Param{{"Last-Event-ID", "Resumes a stream after this event. 0 starts at the beginning."}},
		Answer:      reflect.TypeFor[List[Event]](),
		Lasting:     true,
		Auth:        auth,
	}, func(w http.ResponseWriter, r *Request) error { return v.events(w, r, rt.observer) })
}

func (v *V1) sendCommand(r *Request, in Command) (Event, error) {
	attribution := gate.Attribution(in.Attribution)
	event, err := v.Service.Command(r.Context(), r.Caller, in.Scope, in.Command, attribution)
	return eventOf(event), err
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
