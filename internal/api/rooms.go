package api

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/livekit"
)

// Room is a live room.
type Room struct {
	Name         string     `json:"name"`
	Scope        gate.Scope `json:"scope" doc:"The scope that a pattern gives it, or else the narrowest that its name gives."`
	Participants int        `json:"participants" doc:"LiveKit's count, which lags by a few seconds."`
	CreatedAt    Time       `json:"createdAt"`
}

// Participant is a connection in a room.
type Participant struct {
	Identity   string    `json:"identity" doc:"As LiveKit spells it."`
	User       *string   `json:"user" doc:"Whom to sanction: the user that a pattern finds in the identity, or else the identity up to its first #. Null if that is no valid user."`
	Name       *string   `json:"name"`
	JoinedAt   Time      `json:"joinedAt"`
	Publishing bool      `json:"publishing"`
	Muted      bool      `json:"muted" doc:"Whether a mute applies here."`
	Channels   *[]string `json:"channels" enum:"voice,data"`
}

// Connection is one of a user's connections.
type Connection struct {
	Participant
	Room    string     `json:"room"`
	Scope   gate.Scope `json:"scope" doc:"The room's scope."`
	Proxied bool       `json:"proxied" doc:"Whether its signalling passes through the gate."`
}

func (v *V1) registerRooms(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "GET /v1/rooms", ID: "listRooms", Auth: auth, Summary: "List live rooms",
		Description: "On a server with more than 200 rooms, the list can be five seconds old.",
		Query: paged(
			scopeFilter,
			Param{"name", "Only the rooms whose name holds this text, in any letter case. The room of exactly that name comes first."},
			Param{"sort", "newest (the default) or participants. Counts change, so paging by them can skip or repeat a room."},
		),
	}, v.listRooms)
	Handle(rt, Operation{
		Pattern: "GET /v1/participants", ID: "listParticipants", Auth: auth, Summary: "List who is in a room",
		Query: paged(Param{"room", "The room's name. Required."}),
	}, v.listParticipants)
	Handle(rt, Operation{
		Pattern: "GET /v1/users/{user}/connections", ID: "listConnections", Auth: auth, Query: paged(scopeFilter),
		Summary: "List where a user is connected",
		Description: "Where the caller moderates more than 200 rooms, a connection that bypasses the proxy is listed " +
			"once a token, a webhook or a sweep has shown its room.",
	}, v.listConnections)
}

// moderatedScopes returns the scope that a list is asked for, or all that the caller moderates.
func (v *V1) moderatedScopes(r *Request) ([]gate.Scope, error) {
	asked, err := r.scopes()
	if err != nil {
		return nil, err
	}
	return v.Service.Moderated(r.Context(), r.Caller, asked)
}

func (v *V1) listRooms(r *Request, _ None) (List[Room], error) {
	scopes, err := v.moderatedScopes(r)
	if err != nil {
		return List[Room]{}, err
	}
	search, order := r.Query("name"), cmp.Or(r.Query("sort"), "newest")
	if order != "newest" && order != "participants" {
		return List[Room]{}, gate.Errorf(gate.Invalid, `sort must be "newest" or "participants"`)
	}
	rooms, err := v.Presence.Rooms(r.Context(), scopes)
	if err != nil {
		return List[Room]{}, err
	}
	rooms = slices.DeleteFunc(rooms, func(room livekit.LiveRoom) bool {
		return !strings.Contains(strings.ToLower(room.Name), strings.ToLower(search))
	})
	sortKeyOf := func(room livekit.LiveRoom) sortKey {
		switch {
		case room.Name == search:
			return sortKey{rank: math.MaxInt64, name: room.Name}
		case order == "participants":
			return sortKey{rank: int64(room.Participants), name: room.Name}
		default:
			return newestFirst(room.CreatedAt, room.Name)
		}
	}
	return pageOf(r, rooms, sortKeyOf, roomOf)
}

func roomOf(room livekit.LiveRoom) Room {
	return Room{Name: room.Name, Scope: room.MainScope(), Participants: room.Participants, CreatedAt: Time(room.CreatedAt)}
}

func (v *V1) listConnections(r *Request, _ None) (List[Connection], error) {
	user, err := gate.ParseUser(r.PathValue("user"))
	if err != nil {
		return List[Connection]{}, err
	}
	scopes, err := v.moderatedScopes(r)
	if err != nil {
		return List[Connection]{}, err
	}
	connections, err := v.Presence.Connections(r.Context(), user, scopes)
	if err != nil {
		return List[Connection]{}, err
	}
	sortKeyOf := func(c livekit.UserConnection) sortKey { return newestFirst(c.JoinedAt, c.Room.Name+"\n"+c.Identity) }
	return pageOf(r, connections, sortKeyOf, func(c livekit.UserConnection) Connection {
		return Connection{Participant: participantOf(c.Participant), Room: c.Room.Name, Scope: c.Room.MainScope(), Proxied: c.Proxied}
	})
}

func (v *V1) listParticipants(r *Request, _ None) (List[Participant], error) {
	room, err := v.Service.ModeratedRoom(r.Context(), r.Caller, r.Query("room"))
	if err != nil {
		return List[Participant]{}, err
	}
	participants, err := v.Presence.Participants(r.Context(), room)
	if err != nil {
		return List[Participant]{}, err
	}
	sortKeyOf := func(p livekit.Participant) sortKey { return newestFirst(p.JoinedAt, p.Identity) }
	return pageOf(r, participants, sortKeyOf, participantOf)
}

func participantOf(p livekit.Participant) Participant {
	return Participant{
		Identity:   p.Identity,
		User:       OrNull(string(p.User)),
		Name:       OrNull(p.Name),
		JoinedAt:   Time(p.JoinedAt),
		Publishing: p.Publishing,
		Muted:      p.Muted != 0,
		Channels:   channelsOrNull(p.Muted),
	}
}
