package livekit

import (
	"slices"
	"strings"

	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// voice is the part of a participant's permissions that a mute changes.
//
// What a mute took away is noted in the permissions themselves: the last entry of
// the list of sources is repeated, twice more for publishing, three times for
// data and four for both. LiveKit gives repeats no meaning, keeps them, copies
// them into the tokens it refreshes, and lets no participant change them. So the
// note follows a connection through reconnects, replicas and restarts, and the
// gate keeps no state to restore from.
type voice struct {
	publish, data bool
	// sources are named as in a token. An empty list allows all.
	sources []string
}

// everySource stands in for the empty list, which has no entry to repeat.
var everySource = []string{"unknown", "screen_share_audio", "screen_share", "camera", "microphone"}

// unmuted returns what v was before any mute, and what had been taken.
func (v voice) unmuted() (voice, gate.Channels) {
	run := 0
	for last := len(v.sources) - 1; run <= last && v.sources[last-run] == v.sources[last]; {
		run++
	}
	if run < 3 || run > 5 {
		return v, 0
	}
	taken := gate.Channels(run - 2)
	v.publish = v.publish || taken&gate.Voice != 0
	v.data = v.data || taken&gate.Data != 0
	if v.sources = v.sources[:len(v.sources)-run+1]; slices.Equal(v.sources, everySource) {
		v.sources = nil
	}
	return v, taken
}

// under returns what v must be while exactly these channels are muted. With none,
// that is what it was before any mute.
func (v voice) under(muted gate.Channels) voice {
	v, _ = v.unmuted()
	var taken gate.Channels
	if v.publish && muted&gate.Voice != 0 {
		v.publish, taken = false, taken|gate.Voice
	}
	if v.data && muted&gate.Data != 0 {
		v.data, taken = false, taken|gate.Data
	}
	if taken == 0 {
		return v
	}
	listed := v.sources
	if len(listed) == 0 {
		listed = everySource
	}
	v.sources = nil
	for _, source := range listed {
		if !slices.Contains(v.sources, source) {
			v.sources = append(v.sources, source)
		}
	}
	v.sources = append(v.sources, slices.Repeat(v.sources[len(v.sources)-1:], int(taken)+1)...)
	return v
}

func (v voice) equal(other voice) bool {
	return v.publish == other.publish && v.data == other.data && slices.Equal(v.sources, other.sources)
}

func voiceOfGrant(g *auth.VideoGrant) voice { return voiceOf(g.ToPermission()) }

func (v voice) intoGrant(g *auth.VideoGrant) {
	// Data is always written out, since it follows publishing when it is unset.
	g.CanPublish, g.CanPublishData, g.CanPublishSources = &v.publish, &v.data, v.sources
}

func voiceOf(p *lk.ParticipantPermission) voice {
	v := voice{publish: p.GetCanPublish(), data: p.GetCanPublishData()}
	for _, source := range p.GetCanPublishSources() {
		v.sources = append(v.sources, strings.ToLower(source.String()))
	}
	return v
}

// with returns a copy of p that has this voice.
func (v voice) with(p *lk.ParticipantPermission) *lk.ParticipantPermission {
	p = proto.CloneOf(p)
	p.CanPublish, p.CanPublishData, p.CanPublishSources = v.publish, v.data, nil
	for _, source := range v.sources {
		p.CanPublishSources = append(p.CanPublishSources, lk.TrackSource(lk.TrackSource_value[strings.ToUpper(source)]))
	}
	return p
}
