package gate

import (
	"cmp"
	"context"
	"strings"
)

const maxCommandChars = 1000

// Command logs a moderator's command and sends it to the scope's subscribers. The
// gate runs nothing.
func (s *Service) Command(ctx context.Context, c Caller, scope Scope, command string, a Attribution) (Event, error) {
	err := cmp.Or(s.Authorize(ctx, c, PermitModerate, scope), checkProse("command", command, maxCommandChars), a.check())
	if err == nil && strings.TrimSpace(command) == "" {
		err = Errorf(Invalid, "command must not be empty")
	}
	if err != nil {
		return Event{}, err
	}
	// No view depends on a command, so it need not wait out the lease.
	events, err := s.store.Write(ctx, func(context.Context, Tx) ([]Event, error) {
		event := c.event(EventCommand, scope, s.clock(), a)
		event.Command = command
		return []Event{event}, nil
	})
	if err != nil {
		return Event{}, storeOutage(err)
	}
	return events[0], nil
}
