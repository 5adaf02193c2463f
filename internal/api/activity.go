package api

import (
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

func (v *V1) registerActivity(rt *httpx.Router, auth *httpx.Auth) {
	httpx.Handle(rt, httpx.Operation{
		Pattern: "GET /v1/activity",
		ID:      "getActivity",
		Summary: "Count sanctions and ban hits by the hour",
		Query:   []httpx.Param{scopeFilter, {Name: "hours", Description: "24 by default, and 720 at most."}},
		Auth:    auth,
	}, v.activity)
}

func (v *V1) activity(r *httpx.Request, _ httpx.None) (wire.Activity, error) {
	scopes, err := r.Scopes()
	if err != nil {
		return wire.Activity{}, err
	}
	hours, err := r.Number("hours", 24, 1)
	if err != nil {
		return wire.Activity{}, err
	}
	counts, err := v.Service.Activity(r.Context(), r.Caller, scopes, hours)
	if err != nil {
		return wire.Activity{}, err
	}
	var out wire.Activity
	for _, count := range counts {
		hour := wire.Hour{Hour: httpx.Time(count.Hour), Sanctions: count.Sanctions, BanHits: count.BanHits}
		out.Hours = append(out.Hours, hour)
	}
	return out, nil
}
