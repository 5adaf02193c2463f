package api

import (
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
	Reports     []string      `json:"reports,omitzero" maxItems:"1000" doc:"Open reports on the user, which it closes. If one is closed already, nothing is issued, and the answer is 409."`
	Attribution
}

func (in Draft) parse() (gate.Draft, error) {
	asksForAlts := in.IncludeAlts != nil && *in.IncludeAlts
	if asksForAlts && in.Kind != gate.Ban {
		return gate.Draft{}, gate.Errorf(gate.Invalid, "includeAlts applies only to a ban")
	}
	draft := gate.Draft{
		Kind:        in.Kind,
		User:        in.User,
		UserName:    in.UserName,
		Scope:       in.Scope,
		Reason:      in.Reason,
		Message:     in.Message,
		Duration:    in.Duration,
		SpareAlts:   !unlessFalse(in.IncludeAlts),
		Attribution: gate.Attribution(in.Attribution),
	}
	if len(in.Reports) > 0 {
		draft.Reports = &in.Reports
	}
	if in.Channels != nil {
		channels, err := gate.ParseChannels(in.Channels)
		if err != nil {
			return gate.Draft{}, err
		}
		draft.Channels = channels
	}
	return draft, nil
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

var idempotencyKey = Param{
	Name:        "Idempotency-Key",
	Description: "For a day, the same caller's repeat gives the first record, or 409 if the body differs.",
}

func (v *V1) registerSanctions(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern:     "POST /v1/sanctions",
		ID:          "issueSanction",
		Summary:     "Ban, kick, mute or warn a user",
		Description: "A second active ban or mute of the user on that scope is a 409.",
		Headers:     []Param{idempotencyKey},
		Status:      http.StatusCreated,
		Auth:        auth,
	}, v.issue)
	Handle(rt, Operation{
		Pattern:     "POST /v1/sanctions/lift",
		ID:          "liftSanction",
		Summary:     "Lift a ban, a mute or a kick's cool-down",
		Description: "If none is active, the answer is 404.",
		Auth:        auth,
	}, v.lift)
	Handle(rt, Operation{
		Pattern: "GET /v1/sanctions",
		ID:      "listSanctions",
		Summary: "List sanctions",
		Query: paged(
			Param{Name: "user"},
			scopeFilter,
			Param{"kind", "ban, kick, mute or warning."},
			Param{Name: "issuedBy"},
			Param{"active", "true for only those in force, false for only the others."},
		),
		Auth: auth,
	}, v.listSanctions)
	Handle(rt, Operation{
		Pattern: "GET /v1/sanctions/{id}",
		ID:      "getSanction",
		Summary: "Read a sanction",
		Auth:    auth,
	}, v.getSanction)
	Handle(rt, Operation{
		Pattern:     "PATCH /v1/sanctions/{id}",
		ID:          "changeSanction",
		Summary:     "Change a sanction",
		Description: "A duration counts from now. A new duration on a sanction that has ended is a 409.",
		Auth:        auth,
	}, v.change)
}

func (v *V1) issue(r *Request, in Draft) (Outcome, error) {
	draft, err := in.parse()
	if err != nil {
		return Outcome{}, err
	}
	draft.IdempotencyKey = r.Header.Get(idempotencyKey.Name)
	outcome, err := v.Service.Issue(r.Context(), r.Caller, draft)
	return outcomeOf(outcome), err
}

func (v *V1) lift(r *Request, in Lift) (Outcome, error) {
	outcome, err := v.Service.Lift(r.Context(), r.Caller, gate.Lift{
		Kind:        in.Kind,
		User:        in.User,
		Scope:       in.Scope,
		Reason:      in.Reason,
		Attribution: gate.Attribution(in.Attribution),
	})
	return outcomeOf(outcome), err
}

func (v *V1) change(r *Request, in Change) (Outcome, error) {
	outcome, err := v.Service.Change(r.Context(), r.Caller, r.PathValue("id"), gate.Change{
		Duration:    in.Duration.orZero(),
		Reason:      in.Reason.orZero(),
		Message:     in.Message.orZero(),
		Attribution: gate.Attribution(in.Attribution),
	})
	return outcomeOf(outcome), err
}

func (v *V1) getSanction(r *Request, _ None) (Record, error) {
	sanction, err := v.Service.Sanction(r.Context(), r.Caller, r.PathValue("id"))
	return RecordOf(sanction), err
}

func (v *V1) listSanctions(r *Request, _ None) (List[Record], error) {
	scopes, err := r.scopes()
	if err != nil {
		return List[Record]{}, err
	}
	active, err := r.flag("active")
	if err != nil {
		return List[Record]{}, err
	}
	page, err := r.page()
	if err != nil {
		return List[Record]{}, err
	}

	filter := gate.Filter{Scopes: scopes}
	if err := r.parse("user", &filter.User); err != nil {
		return List[Record]{}, err
	}
	if err := r.parse("kind", &filter.Kind); err != nil {
		return List[Record]{}, err
	}
	// The issuer is parsed as a user, so that a wallet matches in upper or lower case.
	var issuer gate.User
	if err := r.parse("issuedBy", &issuer); err != nil {
		return List[Record]{}, err
	}
	filter.IssuedBy = string(issuer)
	if r.Query("active") != "" {
		filter.ActiveAt = time.Now()
		filter.Inactive = !active
	}

	found, err := v.Service.List(r.Context(), r.Caller, filter, page)
	return listOf(found, RecordOf), err
}
