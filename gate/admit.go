package gate

import (
	"context"
	"strings"
)

// Entrant is a user who asks for a token.
type Entrant struct {
	User User
	Room Room
}

// Locate reads the name of a room that a token is asked for.
func (s *Service) Locate(name string) (Room, error) {
	if err := checkName("room", name); err != nil {
		return Room{}, err
	}
	room := s.judge.Atlas.Locate(name)
	if room.Scope == Platform {
		return Room{}, Errorf(Invalid, `room must start with the name of a world, as in "lobby" or "lobby/stage"`)
	}
	return room, nil
}

// Vouch decides on a token that the caller asks for on a user's behalf. A
// refusal is returned as an error.
func (s *Service) Vouch(ctx context.Context, c Caller, e Entrant) (Decision, error) {
	if err := s.Authorize(ctx, c, PermitToken, e.Room.Scope); err != nil {
		return Decision{}, err
	}
	return s.Admit(ctx, e)
}

// Admit decides on a token for a user who proved who they are. A refusal is
// returned as an error.
func (s *Service) Admit(ctx context.Context, e Entrant) (Decision, error) {
	if strings.Contains(string(e.User), "#") {
		return Decision{}, Errorf(Invalid, `participant_identity must not contain "#", which LiveKit uses for a user's further connections`)
	}
	return s.judge.Admit(ctx, ViaToken, e.Room, string(e.User))
}
