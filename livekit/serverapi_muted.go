package livekit

import (
	"bytes"
	"io"
	"net/http"
	"strings"

	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// maxCheckedBodyBytes bounds a body that is read to be checked. It allows for metadata and
// attributes at LiveKit's limits, with escapes.
const maxCheckedBodyBytes = 4 << 20

// allowedWhileMuted lists the calls that a muted participant may make with their own
// token, each with the channels that it would speak on. Any other call is refused, so one
// that a later LiveKit adds is no way round a mute.
var allowedWhileMuted = map[string]gate.Channels{
	"livekit.RoomService/ListRooms":               0,
	"livekit.RoomService/ListParticipants":        0,
	"livekit.RoomService/GetParticipant":          0,
	"livekit.RoomService/RemoveParticipant":       0,
	"livekit.RoomService/MutePublishedTrack":      0,
	"livekit.RoomService/UpdateSubscriptions":     0,
	"livekit.RoomService/DeleteRoom":              0,
	"livekit.AgentDispatchService/ListDispatch":   0,
	"livekit.AgentDispatchService/DeleteDispatch": 0,
	"livekit.RoomService/SendData":                gate.Data,
	"livekit.RoomService/PerformRpc":              gate.Data,
	"livekit.RoomService/UpdateRoomMetadata":      gate.Data,
}

// checkMuted refuses a call with which a muted participant could be heard.
func (a *ServerAPI) checkMuted(r *http.Request, room gate.Room, muted gate.Channels) error {
	method := strings.TrimPrefix(r.URL.Path, "/twirp/")
	if method == "livekit.RoomService/UpdateParticipant" {
		return a.checkMutedUpdate(r, room, muted)
	}
	speaksOn, listed := allowedWhileMuted[method]
	if !listed || speaksOn&muted != 0 {
		return gate.Errorf(gate.Forbidden, "the token's user is muted, and may not call %s", method)
	}
	return nil
}

// checkMutedUpdate lets a muted participant go on moderating others.
func (a *ServerAPI) checkMutedUpdate(r *http.Request, room gate.Room, muted gate.Channels) error {
	var update lk.UpdateParticipantRequest
	if err := peekTwirpBody(r, &update); err != nil {
		return err
	}
	writesText := update.GetName() != "" || update.GetMetadata() != "" || len(update.GetAttributes()) > 0
	if writesText && muted&gate.Data != 0 {
		return gate.Errorf(gate.Forbidden, "the token's user is muted, and may not set a name, metadata or attributes")
	}
	if update.GetPermission() == nil {
		return nil
	}
	// LiveKit refuses the call unless it is about the token's room.
	targets, err := a.judge.Review(r.Context(), room, gate.Connection{Identity: update.GetIdentity()})
	if err != nil {
		return err
	}
	if targets[0].Muted != 0 || targets[0].Undecided {
		return gate.Errorf(gate.Forbidden, "the token's user is muted, and may not change a muted participant's permissions")
	}
	return nil
}

// peekTwirpBody decodes a call's body as LiveKit will, and leaves it in place to be passed on.
func peekTwirpBody(r *http.Request, into proto.Message) error {
	body, err := io.ReadAll(http.MaxBytesReader(nil, r.Body, maxCheckedBodyBytes))
	if err != nil {
		return gate.Errorf(gate.Invalid, "the body did not arrive whole, or is over %d bytes", maxCheckedBodyBytes)
	}
	r.Body = io.NopCloser(bytes.NewReader(body))

	mediaType, _, _ := strings.Cut(r.Header.Get("Content-Type"), ";")
	switch strings.ToLower(strings.TrimSpace(mediaType)) {
	case "application/json":
		err = protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(body, into)
	case "application/protobuf":
		err = proto.Unmarshal(body, into)
	default:
		return gate.Errorf(gate.Invalid, "Content-Type must be application/json or application/protobuf")
	}
	if err != nil {
		return gate.Errorf(gate.Invalid, "the body cannot be read: %v", err)
	}
	return nil
}
