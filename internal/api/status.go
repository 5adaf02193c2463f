package api

import (
	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

func (v *V1) registerStatus(rt *httpx.Router, auth *httpx.Auth) {
	httpx.Handle(rt, httpx.Operation{
		Pattern: "GET /v1/users/{user}/status",
		ID:      "getStatus",
		Summary: "Say whether a user is banned, locked out or muted",
		Query: []httpx.Param{
			{Name: "scope", Description: "The default is /."},
			{Name: "device", Description: "A device to check against those of banned users."},
			{Name: "ip", Description: "A network address to check against those of banned users."},
			{Name: "fresh", Description: "true to read the store, and not the cache. Without ip, the user's latest address then counts."},
		},
		Auth: auth,
	}, v.status)
}

func (v *V1) status(r *httpx.Request, _ httpx.None) (wire.Status, error) {
	user, err := gate.ParseUser(r.PathValue("user"))
	if err != nil {
		return wire.Status{}, err
	}
	fresh, err := r.Flag("fresh")
	if err != nil {
		return wire.Status{}, err
	}
	query := gate.StatusQuery{User: user, Scope: gate.Platform, Device: r.Query("device"), Fresh: fresh}
	if err := r.Parse("scope", &query.Scope); err != nil {
		return wire.Status{}, err
	}
	if query.IP, err = parseIP(r.Query("ip")); err != nil {
		return wire.Status{}, err
	}
	s, err := v.Service.Status(r.Context(), r.Caller, query)
	if err != nil {
		return wire.Status{}, err
	}
	return wire.Status{
		Banned:       s.Ban != nil,
		Muted:        s.Muted != 0,
		Ban:          wire.RecordOrNull(s.Ban),
		Mute:         wire.RecordOrNull(s.Mute),
		Kick:         wire.RecordOrNull(s.Kick),
		Channels:     wire.ChannelsOrNull(s.Muted),
		SuspectedAlt: s.Ban != nil && s.Ban.Alt != nil,
		ByAddress:    s.Ban != nil && s.Ban.Alt != nil && s.Ban.Alt.ByAddress,
		Locked:       s.IsLocked(),
		Restriction:  httpx.Present(wire.Converted(s.Restriction, wire.RestrictionOf)),
	}, nil
}
