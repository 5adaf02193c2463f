package doctor

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/gatehouse-gate/gatehouse/livekit"
)

const (
	// One answer tells LiveKit's time to a second, so less than notableOffset proves nothing.
	notableOffset = 2 * time.Second
	// testedOffset is the difference up to which enforcement is tested.
	testedOffset = 5 * time.Minute
)

func (s SetUp) checkLiveKit(ctx context.Context) Check {
	err := s.LiveKit.Ping(ctx)
	if err != nil && s.LiveKit.ClockOffset().Abs() > testedOffset {
		err = s.LiveKit.Ping(ctx) // The first answer has shown the clock to sign by.
	}
	switch {
	case err == nil:
		if refused := s.LiveKit.RefusedKeys(ctx); len(refused) > 0 {
			return warning(fmt.Sprintf("LiveKit takes the API key, and refuses one in LIVEKIT_KEYS: %q.", refused[0]),
				"Correct its secret, or take it out. A client whose token LiveKit refreshes with that key cannot reconnect.")
		}
		return ok("LiveKit answers, and takes the API key.")
	case errors.Is(err, livekit.ErrKeyRefused):
		return fault("LiveKit answers, and refuses the API key or its secret.",
			"Set LIVEKIT_API_SECRET and LIVEKIT_API_KEY to a pair under keys in LiveKit's configuration.")
	default:
		return fault("LiveKit's room API does not answer: "+causeOf(err)+".",
			"Check that LiveKit is running, and that LIVEKIT_URL names LiveKit itself and not the gate.")
	}
}

func (s SetUp) checkClock(context.Context) Check {
	offset := s.LiveKit.ClockOffset()
	if offset.Abs() < notableOffset {
		return ok("LiveKit's clock agrees with this machine's.")
	}
	direction := "ahead of"
	if offset < 0 {
		direction = "behind"
	}
	detail := fmt.Sprintf("LiveKit's clock is about %v %s this machine's.", offset.Abs().Round(time.Second), direction)
	if offset.Abs() > testedOffset+notableOffset {
		return fault(detail, "Set both clocks by NTP. The gate is made to allow for five minutes at most.")
	}
	return warning(detail, "Set both clocks by NTP. The gate allows for the difference, and your own backend may not.")
}
