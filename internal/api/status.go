package api

import "github.com/gatehouse-gate/gatehouse/gate"

// Status is how a user stands in a scope, inherited sanctions included.
type Status struct {
	Banned       bool             `json:"banned"`
	Muted        bool             `json:"muted"`
	Ban          Optional[Record] `json:"ban" doc:"The ban that ends last."`
	Mute         Optional[Record] `json:"mute" doc:"The mute that ends last."`
	Kick         Optional[Record] `json:"kick" doc:"The cool-down that ends last. It refuses a token, though banned is false."`
	Channels     *[]string        `json:"channels" enum:"voice,data" doc:"What all the mutes take away."`
	SuspectedAlt bool             `json:"suspectedAlt" doc:"Whether the ban is another account's, on a shared device."`
}

func (v *V1) registerStatus(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "GET /v1/users/{user}/status",
		ID:      "getStatus",
		Summary: "Say whether a user is banned or muted",
		Query: []Param{
			{"scope", "The default is /."},
			{"device", "A device to check against those of banned users."},
			{"fresh", "true to read the store, and not the cache."},
		},
		Auth: auth,
	}, v.status)
}

func (v *V1) status(r *Request, _ None) (Status, error) {
	user, err := gate.ParseUser(r.PathValue("user"))
	if err != nil {
		return Status{}, err
	}
	fresh, err := r.flag("fresh")
	if err != nil {
		return Status{}, err
	}
	query := gate.StatusQuery{User: user, Scope: gate.Platform, Device: r.Query("device"), Fresh: fresh}
	if err := r.parse("scope", &query.Scope); err != nil {
		return Status{}, err
	}
	s, err := v.Service.Status(r.Context(), r.Caller, query)
	if err != nil {
		return Status{}, err
	}
	return Status{
		Banned:       s.Ban != nil,
		Muted:        s.Mute != nil,
		Ban:          recordOrNull(s.Ban),
		Mute:         recordOrNull(s.Mute),
		Kick:         recordOrNull(s.Kick),
		Channels:     channelsOrNull(s.Muted),
		SuspectedAlt: s.Ban != nil && s.Ban.Alt != nil,
	}, nil
}
