package gate

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/google/uuid"
)

// MaxBatch is how many sanctions one write takes.
const MaxBatch = 1000

// CheckBatch refuses a batch of more than [MaxBatch] items.
func CheckBatch(items int) error {
	if items > MaxBatch {
		return Errorf(Invalid, "items holds %d sanctions, and the limit is %d", items, MaxBatch)
	}
	return nil
}

// Draft is a sanction that is to be issued. See [Sanction] for its fields.
type Draft struct {
	Kind         Kind
	User         User
	UserName     string
	Scope        Scope
	Reason       string
	PublicReason bool
	Message      string
	Duration     Duration
	// Channels is for a mute, and defaults to Voice.
	Channels Channels
	// SpareAlts keeps a ban from covering the user's devices.
	SpareAlts bool
	Attribution
}

func (d Draft) check() error {
	if d.Channels != 0 && d.Kind != Mute {
		return Errorf(Invalid, "channels applies only to a mute")
	}
	return cmp.Or(
		d.Kind.check(),
		checkName("user", string(d.User)),
		checkOptionalName("userName", d.UserName),
		checkReason(d.Reason),
		checkProse("message", d.Message, maxMessageChars),
		d.Kind.checkDuration(d.Duration),
		d.Attribution.check(),
	)
}

func (d Draft) sanction(c Caller, now time.Time) Sanction {
	if d.Kind == Mute && d.Channels == 0 {
		d.Channels = Voice
	}
	return Sanction{
		ID: uuid.Must(uuid.NewV7()).String(), Kind: d.Kind, User: d.User, UserName: d.UserName, Scope: d.Scope,
		Reason: d.Reason, PublicReason: d.PublicReason, Message: d.Message,
		Channels: d.Channels, IncludeAlts: d.Kind == Ban && !d.SpareAlts,
		IssuedBy: c.actor(d.Attribution), ActorName: d.ActorName, Source: d.Source,
		IssuedAt: now, ExpiresAt: d.Duration.end(now), Open: d.Kind != Warning,
	}
}

// Result is what became of one draft: an outcome, or an error.
type Result struct {
	Outcome
	Err error
}

// Issue records a sanction and carries it out. A second active ban or mute of
// one user on one scope is a Conflict.
func (s *Service) Issue(ctx context.Context, c Caller, d Draft) (Outcome, error) {
	results, err := s.IssueAll(ctx, c, []Draft{d})
	if err != nil {
		return Outcome{}, err
	}
	return results[0].Outcome, results[0].Err
}

// IssueAll issues the drafts in one transaction and one pass of the enforcer.
// A draft that is refused does not hold up the others.
func (s *Service) IssueAll(ctx context.Context, c Caller, drafts []Draft) ([]Result, error) {
	r, err := s.rightsOf(ctx, c)
	if err != nil {
		return nil, err
	}
	if err := cmp.Or(r.requireAny(), CheckBatch(len(drafts))); err != nil {
		return nil, err
	}
	results := make([]Result, len(drafts))
	var users []User
	for i, d := range drafts {
		if results[i].Err = cmp.Or(r.require(PermitModerate, d.Scope), d.check()); results[i].Err == nil {
			users = append(users, d.User)
		}
	}
	if len(users) == 0 {
		return results, nil
	}
	eventOf := map[int]int{} // From a draft's index to its event's.
	outcomes, err := s.commit(ctx, func(ctx context.Context, tx Reader, now time.Time) ([]Event, error) {
		open, err := tx.Open(ctx, users)
		if err != nil {
			return nil, err
		}
		var events []Event
		for i, d := range drafts {
			if results[i].Err != nil {
				continue
			}
			if at := slices.IndexFunc(open, d.rivals); at >= 0 {
				if open[at].Active(now) {
					results[i].Err = Errorf(Conflict, "%s already has an active %s on %s", d.User, d.Kind, d.Scope)
					continue
				}
				events = append(events, closingEvent(EventExpire, open[at], now))
				open = slices.Delete(open, at, at+1)
			}
			sanction := d.sanction(c, now)
			open = append(open, sanction)
			eventOf[i] = len(events)
			events = append(events, sanctionEvent(EventType(d.Kind), sanction, now, c, d.Attribution))
		}
		return events, nil
	})
	if err != nil {
		return nil, err
	}
	for i, at := range eventOf {
		results[i].Outcome = outcomes[at]
	}
	return results, nil
}

// rivals reports whether s takes the one slot that d needs.
func (d Draft) rivals(s Sanction) bool {
	return s.User == d.User && s.Scope == d.Scope && s.Kind == d.Kind && s.Kind != Kick
}
