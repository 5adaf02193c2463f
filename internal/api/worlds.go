package api

import (
	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

func (v *V1) registerWorlds(rt *httpx.Router, auth *httpx.Auth) {
	httpx.Handle(rt, httpx.Operation{
		Pattern: "PUT /v1/worlds/{world}",
		ID:      "setWorld",
		Summary: "Set a world's title, or mark it official",
		Auth:    auth,
	}, v.setWorld)
	httpx.Handle(rt, httpx.Operation{
		Pattern:     "GET /v1/worlds",
		ID:          "listWorlds",
		Summary:     "List the worlds that the caller moderates",
		Description: "A world is listed once it has been set, or has a role or a key.",
		Query:       paged(),
		Auth:        auth,
	}, v.listWorlds)
}

func (v *V1) listWorlds(r *httpx.Request, _ httpx.None) (wire.List[wire.World], error) {
	worlds, err := v.Service.Worlds(r.Context(), r.Caller)
	if err != nil {
		return wire.List[wire.World]{}, err
	}
	byUpdate := func(w gate.World) sortKey { return newestFirst(w.UpdatedAt, string(w.Scope)) }
	return pageOf(r, worlds, byUpdate, wire.WorldOf)
}

func (v *V1) setWorld(r *httpx.Request, in wire.WorldChange) (wire.World, error) {
	scope, err := gate.Platform.Child(r.PathValue("world"))
	if err != nil {
		return wire.World{}, err
	}
	world, err := v.Service.SetWorld(r.Context(), r.Caller, scope, gate.WorldChange{
		Title:       in.Title.OrZero(),
		Official:    in.Official,
		Attribution: gate.Attribution(in.Attribution),
	})
	if err != nil {
		return wire.World{}, err
	}
	return wire.WorldOf(world), nil
}
