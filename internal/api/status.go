package api

import (
	"cmp"

	"github.com/gatehouse-gate/gatehouse/gate"
)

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
		Pattern: "GET /v1/users/{user}/status", ID: "getStatus", Auth: auth, Summary: "Say whether a user is banned or muted",
		Query: []Param{
			{"scope", "The default is /."},
			{"device", "A device to check against those of banned users."},
			{"fresh", "true to read the store, and not the cache."},
		},
	}, v.status)
}

func (v *V1) status(r *Request, _ None) (Status, error) {
	user, userErr := gate.ParseUser(r.PathValue("user"))
	fresh, freshErr := r.flag("fresh")
	query := gate.StatusQuery{User: user, Scope: gate.Platform, Device: r.Query("device"), Fresh: fresh}
	if err := cmp.Or(userErr, freshErr, r.parse("scope", &query.Scope)); err != nil {
		return Status{}, err
	}
	s, err := v.Service.Status(r.Context(), r.Caller, query)
	return Status{
		Banned: s.Ban != nil, Muted: s.Mute != nil, SuspectedAlt: s.Ban != nil && s.Ban.Alt != nil,
		Ban: recordOrNull(s.Ban), Mute: recordOrNull(s.Mute), Kick: recordOrNull(s.Kick), Channels: channelsOrNull(s.Muted),
	}, err
}
