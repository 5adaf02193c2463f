package wire

import (
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

// Restriction is a lock or a mute on a whole scope. What is absent is null.
type Restriction struct {
	ID            string               `json:"id"`
	Kind          gate.RestrictionKind `json:"kind" enum:"lock,mute"`
	Scope         gate.Scope           `json:"scope"`
	AppliesTo     gate.Audience        `json:"appliesTo" enum:"newcomers,everyone"`
	CutOff        *httpx.Time          `json:"cutOff" nullable:"true" doc:"Whoever was connected then, or shortly before, is a regular. Null if it applies to everyone."`
	Regulars      int                  `json:"regulars" doc:"How many there are."`
	Admitted      []gate.User          `json:"admitted" nullable:"false" doc:"The users whom a moderator has exempted. An event leaves it empty."`
	Channels      *[]string            `json:"channels" enum:"voice,data" doc:"What a mute takes away."`
	Reason        *string              `json:"reason" doc:"For moderators of the scope. Null for any other caller."`
	Message       *string              `json:"message" doc:"For the users."`
	IssuedBy      *string              `json:"issuedBy"`
	ActorName     *string              `json:"actorName"`
	KeyID         *string              `json:"keyId"`
	KeyMadeBy     *string              `json:"keyMadeBy"`
	IssuedAt      httpx.Time           `json:"issuedAt"`
	ExpiresAt     *httpx.Time          `json:"expiresAt" nullable:"true"`
	LiftedAt      *httpx.Time          `json:"liftedAt" nullable:"true"`
	LiftedBy      *string              `json:"liftedBy"`
	LiftReason    *string              `json:"liftReason"`
	LiftKeyMadeBy *string              `json:"liftKeyMadeBy"`
	Source        *string              `json:"source"`
	Active        bool                 `json:"active" doc:"Whether it is in force now."`
}

// RestrictionOf returns a restriction as the API shows it.
func RestrictionOf(r gate.Restriction) Restriction {
	return Restriction{
		ID:            r.ID,
		Kind:          r.Kind,
		Scope:         r.Scope,
		AppliesTo:     r.AppliesTo,
		CutOff:        httpx.TimeOrNull(r.CutOff),
		Regulars:      r.RegularCount,
		Admitted:      r.Admitted,
		Channels:      ChannelsOrNull(r.Channels),
		Reason:        httpx.OrNull(r.Reason),
		Message:       httpx.OrNull(r.Message),
		IssuedBy:      httpx.OrNull(r.IssuedBy),
		ActorName:     httpx.OrNull(r.ActorName),
		KeyID:         httpx.OrNull(r.KeyID),
		KeyMadeBy:     httpx.OrNull(r.KeyMadeBy),
		IssuedAt:      httpx.Time(r.IssuedAt),
		ExpiresAt:     httpx.TimeOrNull(r.ExpiresAt),
		LiftedAt:      httpx.TimeOrNull(r.LiftedAt),
		LiftedBy:      httpx.OrNull(r.LiftedBy),
		LiftReason:    httpx.OrNull(r.LiftReason),
		LiftKeyMadeBy: httpx.OrNull(r.LiftKeyMadeBy),
		Source:        httpx.OrNull(r.Source),
		Active:        r.Active(time.Now()),
	}
}

// RestrictionRequest is a restriction to issue.
type RestrictionRequest struct {
	Kind      gate.RestrictionKind `json:"kind" enum:"lock,mute"`
	Scope     gate.Scope           `json:"scope" doc:"/ for the platform, /world, or /world/place."`
	AppliesTo gate.Audience        `json:"appliesTo,omitzero" enum:"newcomers,everyone" doc:"The default is newcomers for a lock, and everyone for a mute."`
	LookBack  gate.Duration        `json:"lookBack,omitzero" doc:"How long ago the cut-off lies, up to an hour. Whoever has first come since then is a newcomer."`
	Duration  gate.Duration        `json:"duration,omitzero"`
	Reason    string               `json:"reason" maxLength:"1000" doc:"For moderators."`
	Message   string               `json:"message,omitzero" maxLength:"400" doc:"For the users."`
	Channels  []string             `json:"channels,omitzero" enum:"voice,data" doc:"For a mute. The default is voice."`
	DryRun    bool                 `json:"dryRun,omitzero" doc:"Says whom it would touch, and stores nothing."`
	Attribution
}

// Parse returns the request as the service takes it.
func (in RestrictionRequest) Parse() (request gate.RestrictionRequest, err error) {
	request = gate.RestrictionRequest{
		Kind: in.Kind, Scope: in.Scope, AppliesTo: in.AppliesTo, LookBack: in.LookBack, Duration: in.Duration,
		Reason: in.Reason, Message: in.Message, DryRun: in.DryRun, Attribution: gate.Attribution(in.Attribution),
	}
	if in.Channels != nil {
		request.Channels, err = gate.ParseChannels(in.Channels)
	}
	return request, err
}

// RestrictionOutcome is the answer to a change of a restriction.
type RestrictionOutcome struct {
	Restriction
	Enforcement Enforcement `json:"enforcement" doc:"For a dry run, what it would do."`
	DryRun      bool        `json:"dryRun,omitzero"`
	Touched     *Touched    `json:"touched,omitzero" doc:"For a dry run."`
}

// IsDryRun implements [httpx.DryRunner].
func (o RestrictionOutcome) IsDryRun() bool { return o.DryRun }

// RestrictionOutcomeOf returns the answer to a change, or to its dry run.
func RestrictionOutcomeOf(o gate.RestrictionOutcome, isDryRun bool) RestrictionOutcome {
	out := RestrictionOutcome{Restriction: RestrictionOf(o.Restriction), Enforcement: Enforcement(o.Enforcement), DryRun: isDryRun}
	if !isDryRun {
		return out
	}
	out.ID, out.Active, out.Touched = "", false, TouchedOf(o.Touched)
	if out.Kind == gate.RestrictEntry {
		out.Enforcement.Removed = out.Touched.Total
	} else {
		out.Enforcement.Updated = out.Touched.Total
	}
	return out
}

// maxTouchedShown bounds the answer to a dry run.
const maxTouchedShown = 1000

// Touched is the connections that a change would apply to.
type Touched struct {
	Items   []TouchedConnection `json:"items" nullable:"false" doc:"Up to 1,000 of them."`
	Total   int                 `json:"total"`
	Spared  int                 `json:"spared" doc:"The other connections in the same rooms."`
	Partial bool                `json:"partial" doc:"Whether the scope has further rooms. At most 200 are looked into."`
}

// TouchedConnection is one of them.
type TouchedConnection struct {
	User     gate.User  `json:"user"`
	Identity string     `json:"identity"`
	Name     *string    `json:"name"`
	Room     string     `json:"room"`
	JoinedAt httpx.Time `json:"joinedAt"`
}

// TouchedOf returns the result of a dry run as the API shows it.
func TouchedOf(t gate.Touched) *Touched {
	out := &Touched{Total: len(t.Connections), Spared: t.Spared, Partial: t.IsPartial}
	for _, c := range t.Connections[:min(out.Total, maxTouchedShown)] {
		out.Items = append(out.Items, TouchedConnection{
			User: c.User, Identity: c.Identity, Name: httpx.OrNull(c.Name), Room: c.Room, JoinedAt: httpx.Time(c.Began),
		})
	}
	return out
}

// RestrictionLift ends a restriction.
type RestrictionLift struct {
	Reason string `json:"reason,omitzero" maxLength:"1000"`
	Attribution
}

// Admission exempts users from a restriction.
type Admission struct {
	Users  []gate.User `json:"users" maxItems:"1000" nullable:"false"`
	Revoke bool        `json:"revoke,omitzero" doc:"Takes their admission back."`
	Attribution
}

// Waiter is someone whom a lock has turned away.
type Waiter struct {
	User           gate.User  `json:"user"`
	Name           *string    `json:"name" doc:"The one that they asked with."`
	FirstAttemptAt httpx.Time `json:"firstAttemptAt"`
	LastAttemptAt  httpx.Time `json:"lastAttemptAt"`
}

// WaiterOf returns an entry of a waiting list as the API shows it.
func WaiterOf(w gate.Waiter) Waiter {
	return Waiter{User: w.User, Name: httpx.OrNull(w.Name), FirstAttemptAt: httpx.Time(w.First), LastAttemptAt: httpx.Time(w.Last)}
}
