package api

import (
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Record is a sanction on the wire. What is absent is null.
type Record struct {
	ID            string     `json:"id"`
	Kind          gate.Kind  `json:"kind" enum:"ban,kick,mute,warning"`
	User          gate.User  `json:"user"`
	UserName      *string    `json:"userName"`
	Scope         gate.Scope `json:"scope"`
	Reason        *string    `json:"reason" doc:"For moderators of the scope. Null for any other caller."`
	PublicReason  bool       `json:"publicReason" doc:"Whether Decentraland's public route shows the reason."`
	Message       *string    `json:"message" doc:"For the user."`
	Channels      *[]string  `json:"channels" enum:"voice,data" doc:"What a mute takes away."`
	IncludeAlts   bool       `json:"includeAlts"`
	IssuedBy      *string    `json:"issuedBy"`
	ActorName     *string    `json:"actorName"`
	KeyID         *string    `json:"keyId" doc:"The API key that issued it."`
	KeyMadeBy     *string    `json:"keyMadeBy" doc:"Who made that key, and so could have acted as issuedBy. If they used a personal key, its makers follow after commas."`
	IssuedAt      Time       `json:"issuedAt"`
	ExpiresAt     *Time      `json:"expiresAt" nullable:"true"`
	LiftedAt      *Time      `json:"liftedAt" nullable:"true"`
	LiftedBy      *string    `json:"liftedBy"`
	LiftReason    *string    `json:"liftReason"`
	LiftKeyMadeBy *string    `json:"liftKeyMadeBy" doc:"Who made the API key that lifted it, if a key did."`
	Source        *string    `json:"source"`
	Active        bool       `json:"active" doc:"Whether it restricts the user now. A warning never does."`
}

// RecordOf returns a sanction as the API shows it.
func RecordOf(s gate.Sanction) Record {
	return Record{
		ID:            s.ID,
		Kind:          s.Kind,
		User:          s.User,
		UserName:      OrNull(s.UserName),
		Scope:         s.Scope,
		Reason:        OrNull(s.Reason),
		PublicReason:  s.PublicReason,
		Message:       OrNull(s.Message),
		Channels:      channelsOrNull(s.Channels),
		IncludeAlts:   s.IncludeAlts,
		IssuedBy:      OrNull(s.IssuedBy),
		ActorName:     OrNull(s.ActorName),
		KeyID:         OrNull(s.KeyID),
		KeyMadeBy:     OrNull(s.KeyMadeBy),
		IssuedAt:      Time(s.IssuedAt),
		ExpiresAt:     TimeOrNull(s.ExpiresAt),
		LiftedAt:      TimeOrNull(s.LiftedAt),
		LiftedBy:      OrNull(s.LiftedBy),
		LiftReason:    OrNull(s.LiftReason),
		LiftKeyMadeBy: OrNull(s.LiftKeyMadeBy),
		Source:        OrNull(s.Source),
		Active:        s.Active(time.Now()),
	}
}

func recordOrNull(s *gate.Sanction) Optional[Record] {
	return present(converted(s, RecordOf))
}

func channelsOrNull(c gate.Channels) *[]string {
	if c == 0 {
		return nil
	}
	return new(c.Names())
}

// Enforcement is what a change did in live rooms.
type Enforcement struct {
	Removed int  `json:"removed" doc:"Connections that were ended."`
	Updated int  `json:"updated" doc:"Connections whose permissions were changed."`
	Pending bool `json:"pending" doc:"Whether work remains, which the gate finishes later."`
}

// Outcome is the answer to a change.
type Outcome struct {
	Record
	Enforcement Enforcement `json:"enforcement"`
}

func outcomeOf(o gate.Outcome) Outcome {
	return Outcome{Record: RecordOf(o.Sanction), Enforcement: Enforcement(o.Enforcement)}
}
