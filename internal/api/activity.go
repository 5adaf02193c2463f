package api

import "cmp"

// Hour is what happened in one hour.
type Hour struct {
	Hour      Time `json:"hour"`
	Sanctions int  `json:"sanctions" doc:"Sanctions issued."`
	BanHits   int  `json:"banHits" doc:"Times that a ban of these scopes stopped someone."`
}

// Activity is the latest hours, oldest first.
type Activity struct {
	Hours []Hour `json:"hours" nullable:"false"`
}

func (v *V1) registerActivity(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "GET /v1/activity", ID: "getActivity", Auth: auth, Summary: "Count sanctions and ban hits by the hour",
		Query: []Param{scopeFilter, {"hours", "24 by default, and 720 at most."}},
	}, func(r *Request, _ None) (out Activity, _ error) {
		scopes, scopeErr := r.scopes()
		hours, hoursErr := r.Number("hours", 24, 1)
		if err := cmp.Or(scopeErr, hoursErr); err != nil {
			return out, err
		}
		activity, err := v.Service.Activity(r.Context(), r.Caller, scopes, hours)
		for _, a := range activity {
			out.Hours = append(out.Hours, Hour{Time(a.Hour), a.Sanctions, a.BanHits})
		}
		return out, err
	})
}
