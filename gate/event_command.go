package gate

import (
	"context"
	"strings"
)

const maxCommandChars = 1000

// Command logs a moderator's command and sends it to the scope's subscribers. The
// gate runs nothing.
func (s *Service) Command(ctx context.Context, c Caller, scope Scope, command string, a Attribution) (Event, error) {
	if err := s.Authorize(ctx, c, PermitModerate, scope); err != nil {
		return Event{}, err
	}
	if err := checkProse("command", command, maxCommandChars); err != nil {
		return Event{}, err
	}
	if err := a.check(); err != nil {
		return Event{}, err
	}
	if strings.TrimSpace(command) == "" {
		return Event{}, Errorf(Invalid, "command must not be empty")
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
