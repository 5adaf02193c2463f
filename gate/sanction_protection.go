package gate

import (
	"context"
	"time"
)

// protection is what shields some users from a caller's sanctions: their roles, and
// the places that they hold outside the gate. Issuing, lengthening and importing all
// pass its one check.
//
// It is gathered before the write begins, so that no other write waits for an outside
// service.
type protection struct {
	judge   *Judge
	caller  rights
	team    *Team
	holders map[userOnScope]registryAnswer
}

type userOnScope struct {
	user  User
	scope Scope
}

type registryAnswer struct {
	holds bool
	err   error
}

func (s *Service) newProtection(ctx context.Context, caller rights) (*protection, error) {
	team, err := s.judge.team(ctx)
	if err != nil {
		return nil, err
	}
	return &protection{judge: s.judge, caller: caller, team: team, holders: map[userOnScope]registryAnswer{}}, nil
}

// askRegistry finds out whether the user holds the place. That shields them only from
// the place's own staff, so for any wider caller nothing is asked.
func (p *protection) askRegistry(ctx context.Context, kind Kind, user User, scope Scope) {
	if kind == Warning || p.caller.rank(PermitModerate, scope) > rankPlace {
		return
	}
	holds, err := p.judge.holds(ctx, user, scope)
	p.holders[userOnScope{user, scope}] = registryAnswer{holds, err}
}

// check refuses a sanction whose user is protected from the caller. open holds that
// user's open sanctions, since a ban suspends their roles.
func (p *protection) check(s Sanction, open []Sanction, now time.Time) error {
	roles := p.judge.grantsOf(p.team, s.User).withoutSuspended(s.User, open, now)
	if s.Kind != Warning {
		answer := p.holders[userOnScope{s.User, s.Scope}]
		if answer.holds {
			return Errorf(Protected, "the user owns or operates %s", s.Scope)
		}
		if answer.err != nil {
			return AsError(answer.err)
		}
		if roles.has(PermitManage, s.Scope) {
			return Errorf(Protected, "the user owns %s, and can be sanctioned only on a wider scope than their own", s.Scope)
		}
	}
	if roles.rank(PermitModerate, s.Scope) > p.caller.rank(PermitModerate, s.Scope) {
		return Errorf(Protected, "the user holds a wider role than the caller")
	}
	return nil
}
