package api

import (
	"net/http"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Appeal is a user's request to be freed of a ban or a mute, as moderators see it.
type Appeal struct {
	ID         string            `json:"id"`
	SanctionID string            `json:"sanctionId"`
	User       gate.User         `json:"user" doc:"Who appeals. If the sanction is on another user, it has caught this one as an alternate account."`
	Scope      gate.Scope        `json:"scope"`
	Message    string            `json:"message"`
	Status     gate.AppealStatus `json:"status" enum:"open,granted,denied"`
	CreatedAt  Time              `json:"createdAt"`
	DecidedAt  *Time             `json:"decidedAt" nullable:"true"`
	DecidedBy  *string           `json:"decidedBy"`
	KeyMadeBy  *string           `json:"keyMadeBy" doc:"Who made the API key that decided it, if a key did."`
	Answer     *string           `json:"answer" doc:"The decision's message to the user."`
	Sanction   *Record           `json:"sanction,omitzero" doc:"Left out of events."`
}

func appealOf(a gate.Appeal) Appeal {
	return Appeal{
		ID:         a.ID,
		SanctionID: a.SanctionID,
		User:       a.User,
		Scope:      a.Scope,
		Message:    a.Message,
		Status:     a.Status,
		CreatedAt:  Time(a.CreatedAt),
		DecidedAt:  TimeOrNull(a.DecidedAt),
		DecidedBy:  OrNull(a.DecidedBy),
		KeyMadeBy:  OrNull(a.KeyMadeBy),
		Answer:     OrNull(a.Answer),
	}
}

func appealWithSanction(c gate.Case) Appeal {
	appeal := appealOf(*c.Appeal)
	appeal.Sanction = new(RecordOf(c.Sanction))
	return appeal
}

// Verdict decides an appeal.
type Verdict struct {
	Granted *bool  `json:"granted" nullable:"false"`
	Message string `json:"message,omitzero" maxLength:"1000" doc:"For the user."`
	Attribution
}

// DecidedAppeal is the answer to a verdict.
type DecidedAppeal struct {
	Appeal
	Enforcement Enforcement `json:"enforcement"`
}

// AppealDraft is an appeal to make.
type AppealDraft struct {
	Token   string `json:"token" doc:"The appealToken of a refusal or a notice."`
	Message string `json:"message" maxLength:"2000"`
}

// AppealQuery asks what has become of an appeal.
type AppealQuery struct {
	Token string `json:"token"`
}

// OwnAppeal is an appeal as its user sees it: without the reason, and without anyone's name.
type OwnAppeal struct {
	ID        *string     `json:"id"`
	Status    string      `json:"status" enum:"none,open,granted,denied"`
	Message   *string     `json:"message"`
	CreatedAt *Time       `json:"createdAt" nullable:"true"`
	DecidedAt *Time       `json:"decidedAt" nullable:"true"`
	Answer    *string     `json:"answer" doc:"The moderators' message."`
	Sanction  OwnSanction `json:"sanction"`
}

// OwnSanction is what a user is told of a sanction.
type OwnSanction struct {
	Kind      gate.Kind  `json:"kind" enum:"ban,mute"`
	Scope     gate.Scope `json:"scope"`
	Message   *string    `json:"message"`
	ExpiresAt *Time      `json:"expiresAt" nullable:"true"`
	Active    bool       `json:"active"`
}

func ownAppealOf(c gate.Case) OwnAppeal {
	s := c.Sanction
	own := OwnAppeal{
		Status:   "none",
		Sanction: OwnSanction{Kind: s.Kind, Scope: s.Scope, Message: OrNull(s.Message), ExpiresAt: TimeOrNull(s.ExpiresAt), Active: s.Active(time.Now())},
	}
	if a := c.Appeal; a != nil {
		own.ID = &a.ID
		own.Status = string(a.Status)
		own.Message = &a.Message
		own.CreatedAt = TimeOrNull(a.CreatedAt)
		own.DecidedAt = TimeOrNull(a.DecidedAt)
		own.Answer = OrNull(a.Answer)
		// A freed account's ban still holds for its own user.
		own.Sanction.Active = own.Sanction.Active && a.Status != gate.AppealGranted
	}
	return own
}

func (v *V1) registerAppeals(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern:     "POST /v1/appeals",
		ID:          "fileAppeal",
		Summary:     "Appeal a ban or a mute",
		Description: "The token is the only credential. A second appeal is a 409.",
		Status:      http.StatusCreated,
	}, v.fileAppeal)
	Handle(rt, Operation{
		Pattern:     "POST /v1/appeals/status",
		ID:          "getOwnAppeal",
		Summary:     "Read what has become of one's own appeal",
		Description: "It changes nothing. It is a POST to keep the token out of logs.",
	}, v.ownAppeal)
	Handle(rt, Operation{
		Pattern:     "GET /v1/appeals",
		ID:          "listAppeals",
		Summary:     "List appeals, each with its sanction",
		Description: "Nobody is shown their own.",
		Query:       paged(Param{"status", "open, granted or denied."}, scopeFilter, Param{Name: "user"}),
		Auth:        auth,
	}, v.listAppeals)
	Handle(rt, Operation{
		Pattern:     "POST /v1/appeals/{id}/decide",
		ID:          "decideAppeal",
		Summary:     "Grant or deny an appeal",
		Description: "Granting it lifts the sanction. If it is decided already, the answer is 409.",
		Auth:        auth,
	}, v.decideAppeal)
}

func (v *V1) fileAppeal(r *Request, in AppealDraft) (OwnAppeal, error) {
	if err := v.Limits.Appeal(in.Token); err != nil {
		return OwnAppeal{}, err
	}
	filed, err := v.Service.FileAppeal(r.Context(), in.Token, in.Message)
	return ownAppealOf(filed), err
}

func (v *V1) ownAppeal(r *Request, in AppealQuery) (OwnAppeal, error) {
	if err := v.Limits.Appeal(in.Token); err != nil {
		return OwnAppeal{}, err
	}
	found, err := v.Service.CaseOf(r.Context(), in.Token)
	return ownAppealOf(found), err
}

func (v *V1) listAppeals(r *Request, _ None) (List[Appeal], error) {
	filter, page, err := r.queueFilter(new(gate.AppealStatus))
	if err != nil {
		return List[Appeal]{}, err
	}
	found, err := v.Service.Appeals(r.Context(), r.Caller, filter, page)
	return listOf(found, appealWithSanction), err
}

func (v *V1) decideAppeal(r *Request, in Verdict) (DecidedAppeal, error) {
	verdict := gate.Verdict{Granted: *in.Granted, Answer: in.Message, Attribution: gate.Attribution(in.Attribution)}
	decided, enforcement, err := v.Service.DecideAppeal(r.Context(), r.Caller, r.PathValue("id"), verdict)
	if err != nil {
		return DecidedAppeal{}, err
	}
	return DecidedAppeal{Appeal: appealWithSanction(decided), Enforcement: Enforcement(enforcement)}, nil
}
