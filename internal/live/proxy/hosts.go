package proxy

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strings"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/live/enforce"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
)

// The actions of a host that can become sanctions.
const (
	actionRemove      = "remove"
	actionMute        = "mute"
	actionPermissions = "permissions"
)

// ParseHostActions reads a list of them.
func ParseHostActions(list []string) ([]string, error) {
	actions := strings.Fields(strings.ToLower(strings.Join(list, " ")))
	for _, action := range actions {
		if action != actionRemove && action != actionMute && action != actionPermissions {
			return nil, fmt.Errorf(`%.40q is unknown: write "remove", "mute" or "permissions"`, action)
		}
	}
	return actions, nil
}

// Hosts makes sanctions of what an application's hosts do through the server API. Every field is required.
type Hosts struct {
	// Actions are from [ParseHostActions].
	Actions  []string
	Duration time.Duration
	Service  *gate.Service
	Enforcer *enforce.Enforcer
	// Limit counts a sanction against the rate of a caller.
	Limit func(gate.Caller) error
	// Acted is told of each action, and whether it was "stored", "skipped" or has "failed".
	Acted func(action, result string)
	Log   *slog.Logger
}

// hostCall is a call about one participant.
type hostCall struct {
	action         string
	room, identity string
	// track is the one that is muted or unmuted. frees is whether the call gives back what the action takes.
	track string
	frees bool
}

// readHostCall returns nil for any other call. One that cannot be read is left to LiveKit to refuse.
func readHostCall(r *http.Request) (*hostCall, error) {
	var call hostCall
	var err error
	switch strings.TrimPrefix(r.URL.Path, "/twirp/livekit.RoomService/") {
	case "RemoveParticipant":
		var in lk.RoomParticipantIdentity
		err = peekTwirpBody(r, &in)
		call = hostCall{action: actionRemove, room: in.GetRoom(), identity: in.GetIdentity()}
	case "MutePublishedTrack":
		var in lk.MuteRoomTrackRequest
		err = peekTwirpBody(r, &in)
		call = hostCall{action: actionMute, room: in.GetRoom(), identity: in.GetIdentity(), track: in.GetTrackSid(), frees: !in.GetMuted()}
	case "UpdateParticipant":
		var in lk.UpdateParticipantRequest
		if err = peekTwirpBody(r, &in); in.GetPermission() != nil {
			call = hostCall{action: actionPermissions, room: in.GetRoom(), identity: in.GetIdentity(), frees: in.GetPermission().GetCanPublish()}
		}
	}
	if errors.Is(err, errBodyLost) {
		return nil, err
	}
	if err != nil || call.identity == "" {
		return nil, nil //nolint:nilerr,nilnil // See above.
	}
	return &call, nil
}

// counts reports whether the operator has asked for such calls. Either way of giving speech back lifts
// a mute of either kind, since the muted track is gone by then.
func (h *Hosts) counts(call *hostCall) bool {
	if call.frees {
		return slices.Contains(h.Actions, actionMute) || slices.Contains(h.Actions, actionPermissions)
	}
	return slices.Contains(h.Actions, call.action)
}

// prepare runs before a call is passed on, while its participant is still as the host saw them. It
// returns what is to be done with LiveKit's status before the caller gets it, or nil.
func (h *Hosts) prepare(r *http.Request, token *server.Token) (func(status int), error) {
	if h == nil || token.Video == nil || !token.Video.RoomAdmin {
		return nil, nil //nolint:nilnil // There is nothing to do.
	}
	call, err := readHostCall(r)
	if call == nil || call.room != token.Video.Room || !h.counts(call) {
		return nil, err
	}
	// A caller who hangs up must not leave a removal without its sanction.
	ctx := context.WithoutCancel(r.Context())
	judge := h.Enforcer.Judge
	action := gate.HostAction{
		Identity: token.Origin().Identity, APIKey: token.APIKey,
		Room: judge.Locate(call.room), Target: judge.NamesIn(ctx, call.room, call.identity)[0].User(),
	}
	who, _ := h.Enforcer.Server.Participant(ctx, call.room, call.identity, "") // LiveKit's answer to the call will tell.
	return func(status int) {
		if call.frees {
			h.unmute(ctx, call, action, who, status)
		} else if call.takesAway(who, status) {
			h.sanction(ctx, call, action)
		}
	}, nil
}

// takesAway reports whether a call has removed or silenced the participant, who is nil if they were not listed.
func (c *hostCall) takesAway(who *lk.ParticipantInfo, status int) bool {
	// A call fails so for a participant who has put themselves out of the room API's reach. A sanction still gets there.
	isUnreached := status >= http.StatusInternalServerError && who != nil
	switch {
	case status != http.StatusOK && !isUnreached:
		return false
	case c.action == actionMute:
		return isMicrophone(trackOf(who, c.track))
	case c.action == actionPermissions:
		return who.GetPermission().GetCanPublish()
	default:
		return true
	}
}

func trackOf(who *lk.ParticipantInfo, id string) *lk.TrackInfo {
	for _, track := range who.GetTracks() {
		if track.GetSid() == id {
			return track
		}
	}
	return nil
}

func isMicrophone(track *lk.TrackInfo) bool {
	isUnlabelledSound := track != nil && track.GetSource() == lk.TrackSource_UNKNOWN && track.GetType() == lk.TrackType_AUDIO
	return isUnlabelledSound || track.GetSource() == lk.TrackSource_MICROPHONE
}

func (h *Hosts) sanction(ctx context.Context, call *hostCall, action gate.HostAction) {
	kind := gate.Mute
	if call.action == actionRemove {
		kind = gate.Kick
	}
	err := h.Limit(gate.Bearer("host of " + call.room))
	if err == nil {
		err = h.Service.SanctionForHost(ctx, action, kind, h.Duration)
	}
	h.report(call.action, err)
}

// unmute does not need the call to have worked: by default, LiveKit refuses to unmute any track.
func (h *Hosts) unmute(ctx context.Context, call *hostCall, action gate.HostAction, who *lk.ParticipantInfo, status int) {
	track := trackOf(who, call.track)
	if status == http.StatusBadRequest || status == http.StatusUnauthorized || (track != nil && !isMicrophone(track)) {
		return
	}
	h.report("unmute", h.Service.UnmuteForHost(ctx, action))
	if who != nil {
		h.Enforcer.Joined(call.room, who) // The call may have undone a moderator's mute.
	}
}

func (h *Hosts) report(action string, err error) {
	switch {
	case err == nil:
		h.Acted(action, "stored")
	case slices.Contains([]gate.Code{gate.Forbidden, gate.Protected, gate.Conflict, gate.NotFound}, gate.AsError(err).Code):
		h.Acted(action, "skipped")
	default:
		h.Acted(action, "failed")
		if gate.AsError(err).Code != gate.RateLimited {
			h.Log.Warn("a host's action was passed on, but could not be stored", "action", action, "error", err)
		}
	}
}
