// Package call puts real participants into LiveKit rooms, for the tests and the
// benchmark.
package call

import (
	"bytes"
	"context"
	"slices"
	"sync"
	"time"

	lk "github.com/livekit/protocol/livekit"
	"github.com/livekit/protocol/logger"
	sdk "github.com/livekit/server-sdk-go/v2"
	"github.com/pion/webrtc/v4"
	"github.com/pion/webrtc/v4/pkg/media"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

const frameTime = 20 * time.Millisecond

// sound is an Opus frame of noise. It differs from the silence that LiveKit inserts.
var sound = append([]byte{0xfc}, bytes.Repeat([]byte{0x5a, 0xc3, 0x17}, 20)...)

// quiet gives the SDK a logger with a level. With any other, pion's debug lines are formatted before they
// are dropped, and one of those reads a track without its lock.
var quiet = sync.OnceValue(func() error {
	silent, err := logger.NewZapLogger(&logger.Config{Level: "fatal"})
	sdk.SetLogger(silent)
	return err
})

// Participant is a client with media, made with LiveKit's SDK.
type Participant struct {
	t    rig.T
	Room *sdk.Room
	gone chan struct{}

	mu      sync.Mutex
	frames  map[string]int
	packets []Packet
	resumed int
}

// Packet is a data packet that a participant received.
type Packet struct{ From, Topic, Body string }

// Join connects, and fails t if it cannot.
func Join(t rig.T, url, token string, options ...sdk.ConnectOption) *Participant {
	t.Helper()
	p, err := TryJoin(t, url, token, options...)
	rig.Check(t, err)
	return p
}

// TryJoin connects, and leaves when t ends.
func TryJoin(t rig.T, url, token string, options ...sdk.ConnectOption) (*Participant, error) {
	rig.Check(t, quiet())
	p := &Participant{t: t, gone: make(chan struct{}), frames: map[string]int{}}
	p.Room = sdk.NewRoom(&sdk.RoomCallback{
		OnDisconnected: sync.OnceFunc(func() { close(p.gone) }),
		OnReconnected:  func() { p.locked(func() { p.resumed++ }) },
		ParticipantCallback: sdk.ParticipantCallback{
			OnTrackSubscribed: func(track *webrtc.TrackRemote, _ *sdk.RemoteTrackPublication, from *sdk.RemoteParticipant) {
				go p.listen(track, from.Identity())
			},
			OnDataPacket: func(packet sdk.DataPacket, params sdk.DataReceiveParams) {
				if data, ok := packet.(*sdk.UserDataPacket); ok {
					p.locked(func() { p.packets = append(p.packets, Packet{params.SenderIdentity, data.Topic, string(data.Payload)}) })
				}
			},
		},
	})
	t.Cleanup(p.Leave)
	return p, p.Room.JoinWithToken(url, token, append(options, sdk.WithDisableRegionDiscovery(), sdk.WithConnectTimeout(rig.Patience))...)
}

func (p *Participant) locked(do func()) {
	p.mu.Lock()
	defer p.mu.Unlock()
	do()
}

func (p *Participant) listen(track *webrtc.TrackRemote, from string) {
	for {
		packet, _, err := track.ReadRTP()
		if err != nil {
			return
		}
		if bytes.Contains(packet.Payload, sound) {
			p.locked(func() { p.frames[from]++ })
		}
	}
}

// Leave disconnects.
func (p *Participant) Leave() { p.Room.Disconnect() }

// Gone is closed when the server has ended the connection.
func (p *Participant) Gone() <-chan struct{} { return p.gone }

// Connected reports whether the server has not ended the connection.
func (p *Participant) Connected() bool { return !isClosed(p.gone) }

// AwaitGone waits until the server ends the connection.
func (p *Participant) AwaitGone() {
	p.t.Helper()
	rig.Eventually(p.t, "the participant is disconnected", func() bool { return !p.Connected() })
}

// Resumed counts how often the participant has come back after losing its signalling.
func (p *Participant) Resumed() (n int) {
	p.locked(func() { n = p.resumed })
	return n
}

// Speak publishes a microphone, and fails t if it cannot.
func (p *Participant) Speak() {
	p.t.Helper()
	rig.Check(p.t, <-p.TrySpeak(lk.TrackSource_MICROPHONE))
}

// TrySpeak starts to publish sound under that label. The server never answers a
// participant who may not, so the result can take the SDK's time-out to arrive.
func (p *Participant) TrySpeak(label lk.TrackSource) <-chan error {
	p.t.Helper()
	track, err := webrtc.NewTrackLocalStaticSample(webrtc.RTPCodecCapability{MimeType: webrtc.MimeTypeOpus}, "sound"+time.Now().Format("150405.000000"), "call")
	rig.Check(p.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	p.t.Cleanup(cancel)
	result := make(chan error, 1)
	go func() {
		_, err := p.Room.LocalParticipant.PublishTrack(track, &sdk.TrackPublicationOptions{Source: label})
		result <- err
	}()
	go func() {
		for ticks := time.Tick(frameTime); ctx.Err() == nil; <-ticks {
			_ = track.WriteSample(media.Sample{Data: sound, Duration: frameTime}) // A muted client keeps trying.
		}
	}()
	return result
}

// Say sends a chat packet to the room.
func (p *Participant) Say(text string) {
	p.t.Helper()
	rig.Check(p.t, p.Room.LocalParticipant.PublishDataPacket(sdk.UserData([]byte(text)), sdk.WithDataPublishTopic("chat"), sdk.WithDataPublishReliable(true)))
}

// Received returns the bodies of the packets on a topic, in order.
func (p *Participant) Received(topic string) (bodies []string) {
	p.locked(func() {
		for _, packet := range p.packets {
			if packet.Topic == topic {
				bodies = append(bodies, packet.Body)
			}
		}
	})
	return bodies
}

// AwaitChat waits for a chat packet.
func (p *Participant) AwaitChat(text string) {
	p.t.Helper()
	rig.Eventually(p.t, "the chat packet "+text+" arrives", func() bool { return slices.Contains(p.Received("chat"), text) })
}

// Frames counts the sound received from an identity.
func (p *Participant) Frames(from string) (n int) {
	p.locked(func() { n = p.frames[from] })
	return n
}

// AwaitSound waits for new sound from an identity.
func (p *Participant) AwaitSound(from string) {
	p.t.Helper()
	p.awaitFrames(from, 5)
}

func (p *Participant) awaitFrames(from string, n int) {
	p.t.Helper()
	want := p.Frames(from) + n
	rig.Eventually(p.t, "sound arrives from "+from, func() bool { return p.Frames(from) >= want })
}

// ExpectSilence fails if sound arrives from an identity during a second of sound
// from a witness, who shows that the participant can hear. What was already on its
// way is let through first.
func (p *Participant) ExpectSilence(from, witness string) {
	p.t.Helper()
	p.awaitFrames(witness, 15)
	before := p.Frames(from)
	p.awaitFrames(witness, int(time.Second/frameTime))
	if heard := p.Frames(from) - before; heard > 0 {
		p.t.Fatalf("%s was heard for %d frames", from, heard)
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
