package proxy

import (
	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// takeSlot counts a request against its user's limit. A key has a count of its own for each user,
// so that it cannot use up what they need elsewhere.
func (p *Proxy) takeSlot(join *joinRequest) (holder string, release func(), err error) {
	origin := join.token.Origin()
	user := p.Judge.UserRules.NamesOf(origin.Identity).User()
	holder = string(origin.Scope) + "\n" + string(user)
	// Agents and recorders can share one identity, and only a backend can sign their tokens.
	if p.UserSockets == 0 || user == p.Unlimited || join.token.GetParticipantKind() != lk.ParticipantInfo_STANDARD {
		return holder, func() {}, nil
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.byHolder[holder] >= p.UserSockets {
		p.LimitHit("sockets")
		return "", nil, gate.Errorf(gate.RateLimited, "the user has %d connections already: close one, and try again", p.UserSockets)
	}
	if p.byHolder == nil {
		p.byHolder = map[string]int{}
	}
	p.byHolder[holder]++
	return holder, func() {
		p.mu.Lock()
		defer p.mu.Unlock()
		if p.byHolder[holder]--; p.byHolder[holder] == 0 {
			delete(p.byHolder, holder)
		}
	}, nil
}
