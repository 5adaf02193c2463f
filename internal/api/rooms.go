package api

import (
	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/livekit"
)

// Room is a live room.
type Room struct {
	Name         string     `json:"name"`
	Scope        gate.Scope `json:"scope" doc:"The narrowest scope that the name gives."`
	Participants int        `json:"participants" doc:"LiveKit's count, which lags by a few seconds."`
	CreatedAt    Time       `json:"createdAt"`
}

// Participant is a connection in a room.
type Participant struct {
	Identity   string    `json:"identity" doc:"As LiveKit spells it."`
	User       *string   `json:"user" doc:"Whom to sanction: the identity up to its first #. Null if that is no valid user."`
	Name       *string   `json:"name"`
	JoinedAt   Time      `json:"joinedAt"`
	Publishing bool      `json:"publishing"`
	Muted      bool      `json:"muted" doc:"Whether a mute applies here."`
	Channels   *[]string `json:"channels" enum:"voice,data"`
}

func (v *V1) registerRooms(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "GET /v1/rooms", ID: "listRooms", Auth: auth, Summary: "List live rooms", Query: paged(scopeFilter),
	}, v.listRooms)
	Handle(rt, Operation{
		Pattern: "GET /v1/participants", ID: "listParticipants", Auth: auth, Summary: "List who is in a room",
		Query: paged(Param{"room", "The room's name. Required."}),
	}, v.listParticipants)
}

func (v *V1) listRooms(r *Request, _ None) (List[Room], error) {
	scopes, err := r.scopes()
	if err != nil {
		return List[Room]{}, err
	}
	if scopes, err = v.Service.Moderated(r.Context(), r.Caller, scopes); err != nil {
		return List[Room]{}, err
	}
	rooms, err := v.Presence.Rooms(r.Context(), scopes)
	if err != nil {
		return List[Room]{}, err
	}
	return pageOf(r, rooms,
		func(room livekit.LiveRoom) place { return place{room.CreatedAt, room.Name} },
		func(room livekit.LiveRoom) Room {
			return Room{Name: room.Name, Scope: room.Scope, Participants: room.Participants, CreatedAt: Time(room.CreatedAt)}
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
	return pageOf(r, participants, func(p livekit.Participant) place { return place{p.JoinedAt, p.Identity} }, participantOf)
}

func participantOf(p livekit.Participant) Participant {
	out := Participant{
		Identity: p.Identity, Name: OrNull(p.Name), JoinedAt: Time(p.JoinedAt), Publishing: p.Publishing,
		Muted: p.Muted != 0, Channels: channelsOrNull(p.Muted),
	}
	if users := gate.UsersOf(p.Identity); len(users) > 0 {
		out.User = OrNull(string(users[0]))
	}
	return out
}
