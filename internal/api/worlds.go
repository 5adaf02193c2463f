package api

import (
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// WorldChange alters what is said about a world. What is omitted stays as it is.
type WorldChange struct {
	Title    Optional[string] `json:"title,omitzero"`
	Official *bool            `json:"official,omitzero" doc:"Only the platform's moderators may change it."`
	Attribution
}

// World is a world that the caller moderates.
type World struct {
	World    string     `json:"world"`
	Scope    gate.Scope `json:"scope"`
	Title    *string    `json:"title"`
	Official bool       `json:"official"`
}

func worldOf(w gate.World) World {
	name := strings.TrimPrefix(string(w.Scope), "/")
	return World{World: name, Scope: w.Scope, Title: OrNull(w.Title), Official: w.Official}
}

func (v *V1) registerWorlds(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "PUT /v1/worlds/{world}",
		ID:      "setWorld",
		Summary: "Set a world's title, or mark it official",
		Auth:    auth,
	}, v.setWorld)
	Handle(rt, Operation{
		Pattern:     "GET /v1/worlds",
		ID:          "listWorlds",
		Summary:     "List the worlds that the caller moderates",
		Description: "A world is listed once it has been set, or has a role or a key.",
		Query:       paged(),
		Auth:        auth,
	}, v.listWorlds)
}

func (v *V1) listWorlds(r *Request, _ None) (List[World], error) {
	worlds, err := v.Service.Worlds(r.Context(), r.Caller)
	if err != nil {
		return List[World]{}, err
	}
	byUpdate := func(w gate.World) sortKey { return newestFirst(w.UpdatedAt, string(w.Scope)) }
	return pageOf(r, worlds, byUpdate, worldOf)
}

func (v *V1) setWorld(r *Request, in WorldChange) (World, error) {
	scope, err := gate.Platform.Child(r.PathValue("world"))
	if err != nil {
		return World{}, err
	}
	world, err := v.Service.SetWorld(r.Context(), r.Caller, scope, gate.WorldChange{
		Title:       in.Title.orZero(),
		Official:    in.Official,
		Attribution: gate.Attribution(in.Attribution),
	})
	if err != nil {
		return World{}, err
	}
	return worldOf(world), nil
}
