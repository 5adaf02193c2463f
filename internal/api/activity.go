package api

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
		Pattern: "GET /v1/activity",
		ID:      "getActivity",
		Summary: "Count sanctions and ban hits by the hour",
		Query:   []Param{scopeFilter, {"hours", "24 by default, and 720 at most."}},
		Auth:    auth,
	}, v.activity)
}

func (v *V1) activity(r *Request, _ None) (Activity, error) {
	scopes, err := r.scopes()
	if err != nil {
		return Activity{}, err
	}
	hours, err := r.Number("hours", 24, 1)
	if err != nil {
		return Activity{}, err
	}
	counts, err := v.Service.Activity(r.Context(), r.Caller, scopes, hours)
	if err != nil {
		return Activity{}, err
	}
	var out Activity
	for _, count := range counts {
		hour := Hour{Hour: Time(count.Hour), Sanctions: count.Sanctions, BanHits: count.BanHits}
		out.Hours = append(out.Hours, hour)
	}
	return out, nil
}
