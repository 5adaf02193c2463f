package api

import (
	"cmp"
	"net/http"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Attribution says for whom, and from where, a change is made.
type Attribution struct {
	Actor     string `json:"actor,omitzero" doc:"The person for whom a bearer acts. A wallet or a personal key always acts as itself."`
	ActorName string `json:"actorName,omitzero"`
	Source    string `json:"source,omitzero" doc:"A label of the caller's choice, such as the name of a game server."`
}

// Draft is a sanction to issue.
type Draft struct {
	Kind        gate.Kind     `json:"kind" enum:"ban,kick,mute,warning"`
	User        gate.User     `json:"user"`
	UserName    string        `json:"userName,omitzero"`
	Scope       gate.Scope    `json:"scope" doc:"/ for the platform, /world, or /world/place."`
	Reason      string        `json:"reason" maxLength:"1000" doc:"For moderators."`
	Message     string        `json:"message,omitzero" maxLength:"400" doc:"For the user."`
	Duration    gate.Duration `json:"duration,omitzero"`
	Channels    []string      `json:"channels,omitzero" enum:"voice,data" doc:"For a mute. The default is voice."`
	IncludeAlts *bool         `json:"includeAlts,omitzero" doc:"For a ban: whether it covers the user's known devices. The default is true."`
	Attribution
}

func (in Draft) parse() (d gate.Draft, err error) {
	d = gate.Draft{
		Kind: in.Kind, User: in.User, UserName: in.UserName, Scope: in.Scope, Reason: in.Reason, Message: in.Message,
		Duration: in.Duration, SpareAlts: !unlessFalse(in.IncludeAlts), Attribution: gate.Attribution(in.Attribution),
	}
	if in.Kind != gate.Ban && in.IncludeAlts != nil && *in.IncludeAlts {
		return d, gate.Errorf(gate.Invalid, "includeAlts applies only to a ban")
	}
	if in.Channels != nil {
		d.Channels, err = gate.ParseChannels(in.Channels)
	}
	return d, err
}

// Lift names an active sanction to end.
type Lift struct {
	Kind   gate.Kind  `json:"kind" enum:"ban,kick,mute"`
	User   gate.User  `json:"user"`
	Scope  gate.Scope `json:"scope" doc:"Exactly the scope of the sanction."`
	Reason string     `json:"reason,omitzero" maxLength:"1000"`
	Attribution
}

// Change alters a sanction. What is omitted stays as it is.
type Change struct {
	Duration Optional[gate.Duration] `json:"duration,omitzero"`
	Reason   Optional[string]        `json:"reason,omitzero"`
	Message  Optional[string]        `json:"message,omitzero"`
	Attribution
}

var idempotencyKey = []Param{{"Idempotency-Key", "For a day, the same caller's repeat gives the first record, or 409 if the body differs."}}

func (v *V1) registerSanctions(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern: "POST /v1/sanctions", ID: "issueSanction", Status: http.StatusCreated, Auth: auth, Headers: idempotencyKey,
		Summary:     "Ban, kick, mute or warn a user",
		Description: "A second active ban or mute of the user on that scope is a 409.",
	}, v.issue)
	Handle(rt, Operation{
		Pattern: "POST /v1/sanctions/lift", ID: "liftSanction", Auth: auth,
		Summary: "Lift a ban, a mute or a kick's cool-down", Description: "If none is active, the answer is 404.",
	}, v.lift)
	Handle(rt, Operation{
		Pattern: "GET /v1/sanctions", ID: "listSanctions", Auth: auth, Summary: "List sanctions",
		Query: paged(Param{Name: "user"}, scopeFilter, Param{"kind", "ban, kick, mute or warning."}, Param{Name: "issuedBy"},
			Param{"active", "true for only those in force, false for only the others."}),
	}, v.listSanctions)
	Handle(rt, Operation{Pattern: "GET /v1/sanctions/{id}", ID: "getSanction", Auth: auth, Summary: "Read a sanction"},
		func(r *Request, _ None) (Record, error) {
			sanction, err := v.Service.Sanction(r.Context(), r.Caller, r.PathValue("id"))
			return recordOf(sanction), err
		})
	Handle(rt, Operation{
		Pattern: "PATCH /v1/sanctions/{id}", ID: "changeSanction", Auth: auth, Summary: "Change a sanction",
		Description: "A duration counts from now. A new duration on a sanction that has ended is a 409.",
	}, v.change)
}

func (v *V1) issue(r *Request, in Draft) (Outcome, error) {
	draft, err := in.parse()
	if err != nil {
		return Outcome{}, err
	}
	draft.IdempotencyKey = r.Header.Get(idempotencyKey[0].Name)
	outcome, err := v.Service.Issue(r.Context(), r.Caller, draft)
	return outcomeOf(outcome), err
}

func (v *V1) lift(r *Request, in Lift) (Outcome, error) {
	outcome, err := v.Service.Lift(r.Context(), r.Caller, gate.Lift{
		Kind: in.Kind, User: in.User, Scope: in.Scope, Reason: in.Reason, Attribution: gate.Attribution(in.Attribution),
	})
	return outcomeOf(outcome), err
}

func (v *V1) change(r *Request, in Change) (Outcome, error) {
	outcome, err := v.Service.Change(r.Context(), r.Caller, r.PathValue("id"), gate.Change{
		Duration: in.Duration.orZero(), Reason: in.Reason.orZero(), Message: in.Message.orZero(),
		Attribution: gate.Attribution(in.Attribution),
	})
	return outcomeOf(outcome), err
}

func (v *V1) listSanctions(r *Request, _ None) (List[Record], error) {
	var filter gate.Filter
	var issuer gate.User
	scopes, scopeErr := r.scopes()
	active, activeErr := r.flag("active")
	page, pageErr := r.page()
	err := cmp.Or(scopeErr, activeErr, pageErr, r.parse("user", &filter.User), r.parse("kind", &filter.Kind), r.parse("issuedBy", &issuer))
	if err != nil {
		return List[Record]{}, err
	}
	filter.Scopes, filter.IssuedBy = scopes, string(issuer)
	if r.Query("active") != "" {
		filter.ActiveAt, filter.Inactive = time.Now(), !active
	}
	found, err := v.Service.List(r.Context(), r.Caller, filter, page)
	return listOf(found, recordOf), err
}
