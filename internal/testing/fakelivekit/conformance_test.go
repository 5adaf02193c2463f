package fakelivekit_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"testing"
	"time"

	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/internal/live/server"
	"github.com/gatehouse-gate/gatehouse/internal/testing/fakelivekit"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

// liveKit is a server as the gate calls it, and what a test does to it from outside.
type liveKit struct {
	*server.Server
	openRoom func(name string)
	// join connects without media, and listen with it.
	join   func(room, identity string) (connected func() bool)
	listen func(room, identity string) (received func() []string)

	addIngress       func() (id string)
	isIngressEnabled func(id string) bool
}

func TestTheFakeConforms(t *testing.T) {
	t.Parallel()
	fake := &fakelivekit.Server{}
	s, err := server.New(server.Config{URL: "ws://fake", API: fake})
	rig.Check(t, err)
	conformance(t, liveKit{
		Server:           s,
		openRoom:         fake.OpenRoom,
		join:             func(room, identity string) func() bool { return fake.Join(room, identity).Connected },
		listen:           func(room, identity string) func() []string { return fake.Join(room, identity).StartMedia().Received },
		addIngress:       fake.AddIngress,
		isIngressEnabled: fake.IsIngressEnabled,
	})
}

func TestLiveKitConforms(t *testing.T) {
	t.Parallel()
	config := rig.NewLiveKitConfig(t)
	config.More = rig.WithIngresses(rig.StartRedis(t))
	rig.NewLiveKit(t, config).Start()
	admin := call.NewAdmin(t, config)
	s, err := server.New(server.Config{URL: config.URL(), APIKey: config.Key, APISecret: config.Secret, CallTimeout: rig.Patience})
	rig.Check(t, err)
	conformance(t, liveKit{
		Server:   s,
		openRoom: func(name string) { admin.CreateRoom(name, "") },
		join: func(room, identity string) func() bool {
			earlier := admin.Find(room, identity).GetSid()
			socket := call.Open(t, config.URL(), admin.Token(room, identity))
			admin.Await(room, identity, func(p *lk.ParticipantInfo) bool { return p.GetSid() != earlier })
			return socket.Connected
		},
		listen: func(room, identity string) func() []string {
			p := call.Join(t, config.URL(), admin.Token(room, identity))
			return func() []string { return p.Received("test") }
		},
		addIngress:       func() string { return admin.CreateIngress("studio", "stream") },
		isIngressEnabled: admin.IsIngressEnabled,
	})
}

// conformance is all that the gate relies on.
func conformance(t *testing.T, s liveKit) {
	for _, check := range []func(*testing.T, liveKit){
		whatIsAbsentIsNoFailure, roomsAreListed, aConnectionIsDescribed, aRemovalGoesByIdentity,
		permissionsAreReplacedWhole, aNonceIsDeliveredOnce, anIngressIsSwitched, aSharedAddressIsLostAndAJoinEvicts,
	} {
		check(t, s)
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func equal[T comparable](t *testing.T, what string, got, want T) {
	t.Helper()
	if got != want {
		t.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

func whatIsAbsentIsNoFailure(t *testing.T, s liveKit) {
	ctx := t.Context()
	s.openRoom("empty")
	for _, room := range []string{"empty", "absent"} {
		equal(t, "participants", len(must(s.Participants(ctx, room))), 0)
		equal(t, "the participant", must(s.Participant(ctx, room, "ada", "")), nil)
		equal(t, "a removal finds someone", must(s.Remove(ctx, room, "ada", "", false)), false)
		equal(t, "an update finds someone", must(s.SetPermission(ctx, room, "ada", &lk.ParticipantPermission{})), false)
		equal(t, "a packet finds its room", must(s.SendData(ctx, room, "ada", "test", nil, nil)), room == "empty")
	}
	rig.Check(t, s.SetMetadata(ctx, "absent", "text"))
	rig.Check(t, s.SetIngressEnabled(ctx, "IN_absent", false))
}

func roomsAreListed(t *testing.T, s liveKit) {
	s.openRoom("first")
	s.join("second", "ada")
	rooms := must(s.FreshRooms(t.Context()))
	equal(t, "the rooms are listed", rooms["first"] != nil && rooms["second"] != nil && rooms["absent"] == nil, true)
	rig.Check(t, s.SetMetadata(t.Context(), "first", "text"))
	equal(t, "the named rooms", fmt.Sprint(must(s.Metadata(t.Context(), "first", "absent"))), "map[first:text]")
}

func aConnectionIsDescribed(t *testing.T, s liveKit) {
	before := time.Now().Truncate(time.Millisecond)
	s.join("described", "Ada")
	who := must(s.Participants(t.Context(), "described"))[0]
	joined := time.UnixMilli(who.GetJoinedAtMs())
	equal(t, "it joined just now", !joined.Before(before) && !joined.After(time.Now()), true)
	equal(t, "it has media", who.GetState() == lk.ParticipantInfo_ACTIVE, false)
	defaults := &lk.ParticipantPermission{CanPublish: true, CanPublishData: true, CanSubscribe: true}
	equal(t, "it has the default permissions", proto.Equal(who.GetPermission(), defaults), true)
	equal(t, "it is found alone", must(s.Participant(t.Context(), "described", "Ada", "")).GetSid(), who.GetSid())
	equal(t, "another spelling", must(s.Participant(t.Context(), "described", "ada", "")), nil)
}

func aRemovalGoesByIdentity(t *testing.T, s liveKit) {
	ctx := t.Context()
	first := s.join("removal", "ada")
	firstID := must(s.Participant(ctx, "removal", "ada", "")).GetSid()
	second := s.join("removal", "ada")
	rig.Eventually(t, "the namesake is evicted", func() bool { return !first() })

	equal(t, "a kick of the first finds the second", must(s.Remove(ctx, "removal", "ada", firstID, true)), false)
	equal(t, "a ban finds the second", must(s.Remove(ctx, "removal", "ada", firstID, false)), true)
	rig.Eventually(t, "it is gone", func() bool { return !second() && len(must(s.Participants(ctx, "removal"))) == 0 })
}

func aSharedAddressIsLostAndAJoinEvicts(t *testing.T, s liveKit) {
	ctx := t.Context()
	first, second := s.join("hall", "b_c"), s.join("hall_b", "c")
	equal(t, "the second is found", must(s.Remove(ctx, "hall_b", "c", "", false)), true)
	rig.Eventually(t, "it is gone", func() bool { return !second() && len(must(s.Participants(ctx, "hall_b"))) == 0 })

	_, err := s.Remove(ctx, "hall", "b_c", "", false)
	equal(t, "a removal of the first goes unanswered", errors.Is(err, server.ErrNoAnswer), true)
	equal(t, "it is listed", must(s.Participant(ctx, "hall", "b_c", "")) != nil, true)
	equal(t, "its node answers", must(s.HasNode(ctx, "hall")), true)
	rig.Check(t, s.Evict(ctx, "hall", "b_c"))
	rig.Eventually(t, "the room is empty", func() bool { return !first() && len(must(s.Participants(ctx, "hall"))) == 0 })
}

func permissionsAreReplacedWhole(t *testing.T, s liveKit) {
	ctx, microphone := t.Context(), lk.TrackSource_MICROPHONE
	s.join("permissions", "ada")
	want := &lk.ParticipantPermission{CanPublishData: true, CanPublishSources: []lk.TrackSource{microphone, microphone, microphone}}
	equal(t, "it is found", must(s.SetPermission(ctx, "permissions", "ada", want)), true)
	must(s.ChangeMetadata(ctx, "permissions", "ada", func(string) string { return "text" }))
	rig.Eventually(t, "the permissions are those, repeats and all", func() bool {
		who := must(s.Participant(ctx, "permissions", "ada", ""))
		return proto.Equal(who.GetPermission(), want) && who.GetMetadata() == "text"
	})
}

func aNonceIsDeliveredOnce(t *testing.T, s liveKit) {
	ada, bob := s.listen("packets", "ada"), s.listen("packets", "bob")
	send := func(to, text string, nonce []byte) error {
		_, err := s.SendData(t.Context(), "packets", to, "test", []byte(text), nonce)
		return err
	}
	await := func(to, text string, received func() []string) {
		rig.Eventually(t, "a packet arrives", func() bool {
			rig.Check(t, send(to, text, nil))
			return slices.Contains(received(), text)
		})
	}
	await("ada", "ready", ada)
	await("bob", "ready", bob)
	for _, text := range []string{"once", "twice"} {
		rig.Check(t, send("ada", text, bytes.Repeat([]byte{1}, 16)))
	}
	await("ada", "last", ada)
	await("bob", "last", bob)
	equal(t, "the first arrived", slices.Contains(ada(), "once"), true)
	equal(t, "the second arrived", slices.Contains(ada(), "twice"), false)
	equal(t, "a bystander got it", slices.Contains(bob(), "once"), false)
	equal(t, "a short nonce is refused", errors.Is(send("ada", "short", []byte{1}), server.ErrFailed), true)
}

func anIngressIsSwitched(t *testing.T, s liveKit) {
	id := s.addIngress()
	equal(t, "a new ingress is enabled", s.isIngressEnabled(id), true)
	for _, enabled := range []bool{false, false, true} {
		rig.Check(t, s.SetIngressEnabled(t.Context(), id, enabled))
		equal(t, "it is enabled", s.isIngressEnabled(id), enabled)
	}
}
