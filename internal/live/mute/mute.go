// Package mute says what a mute does to the permissions in a token, or of a participant.
package mute

import (
	"maps"
	"slices"
	"strings"

	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Permissions is the part of a participant's permissions that a mute changes.
//
// What a mute took away is noted in the permissions themselves: the last entry of the
// list of sources is repeated, once more than the value of the [rightSet] that was
// taken. LiveKit gives repeats no meaning, keeps them, copies them into the tokens it
// refreshes, and lets no participant change them. So the note follows a connection
// through reconnects, replicas and restarts, and the gate keeps no state to restore from.
//
// The first release reads only the repeats for publishing and data, and overwrites any
// others. It does keep the order of the sources. So where all sources are allowed, the
// taking of metadata is noted by their order instead.
type Permissions struct {
	rights rightSet
	// sources are named as in a token. An empty list allows all.
	sources []string
}

// rightSet is a set of the ways to be heard. Its values are in tokens that are still
// valid, so they never change.
type rightSet uint8

const (
	mayPublish rightSet = 1 << iota
	maySendData
	// mayWriteMetadata covers the name, the metadata and the attributes, all of which
	// LiveKit sends to the whole room.
	mayWriteMetadata

	allRights = mayPublish | maySendData | mayWriteMetadata
)

// rightsOf returns what a mute of these channels takes away.
func rightsOf(muted gate.Channels) rightSet {
	var rights rightSet
	if muted&gate.Voice != 0 {
		rights |= mayPublish
	}
	if muted&gate.Data != 0 {
		rights |= maySendData | mayWriteMetadata
	}
	return rights
}

// channels returns the channels of a mute that would take these rights.
func (r rightSet) channels() gate.Channels {
	var muted gate.Channels
	if r.has(mayPublish) {
		muted |= gate.Voice
	}
	if r.has(maySendData | mayWriteMetadata) {
		muted |= gate.Data
	}
	return muted
}

func (r rightSet) has(anyOf rightSet) bool { return r&anyOf != 0 }

var (
	// everySource stands in for the empty list, which has no entry to repeat.
	everySource = []string{"unknown", "screen_share_audio", "screen_share", "camera", "microphone"}
	// everySourceNotingMetadata does so too, and notes that mayWriteMetadata was taken.
	everySourceNotingMetadata = []string{"screen_share_audio", "unknown", "screen_share", "camera", "microphone"}
)

// unmuted returns what p was before any mute, and what had been taken.
func (p Permissions) unmuted() (Permissions, rightSet) {
	sources, taken := readRepeats(p.sources)
	switch {
	case slices.Equal(sources, everySourceNotingMetadata):
		sources = nil
		taken |= mayWriteMetadata
	case taken != 0 && slices.Equal(sources, everySource):
		sources = nil
	}
	return Permissions{rights: p.rights | taken, sources: sources}, taken
}

// Muted returns the channels from which a mute has taken something.
func (p Permissions) Muted() gate.Channels {
	_, taken := p.unmuted()
	return taken.channels()
}

// TookMetadata reports whether a mute has taken the right to write metadata.
func (p Permissions) TookMetadata() bool {
	_, taken := p.unmuted()
	return taken.has(mayWriteMetadata)
}

// IsSource reports whether a token may name that source.
func IsSource(name string) bool { return name != "unknown" && slices.Contains(everySource, name) }

// readRepeats returns the sources without the repeats that note something, and what those note.
func readRepeats(sources []string) ([]string, rightSet) {
	last := len(sources) - 1
	repeats := 0
	for repeats < last && sources[last-repeats-1] == sources[last] {
		repeats++
	}
	// One repeat could be an application's slip, so it is no note.
	if repeats < 2 || repeats > int(allRights)+1 {
		return sources, 0
	}
	return sources[:len(sources)-repeats], rightSet(repeats - 1)
}

// Under returns what p must be while exactly these channels are muted. With none,
// that is what it was before any mute.
func (p Permissions) Under(muted gate.Channels) Permissions {
	p, _ = p.unmuted()
	taken := p.rights & rightsOf(muted)
	if taken == 0 {
		return p
	}
	listed, byRepeats := p.sources, taken
	if len(listed) == 0 && taken.has(mayWriteMetadata) {
		listed, byRepeats = everySourceNotingMetadata, taken&^mayWriteMetadata
	} else if len(listed) == 0 {
		listed = everySource
	}
	sources := Distinct(listed)
	if byRepeats != 0 {
		sources = append(sources, slices.Repeat(sources[len(sources)-1:], int(byRepeats)+1)...)
	}
	return Permissions{rights: p.rights &^ taken, sources: sources}
}

// Distinct returns a copy of the sources with each only once, in the same order.
func Distinct(listed []string) []string {
	var sources []string
	for _, source := range listed {
		if !slices.Contains(sources, source) {
			sources = append(sources, source)
		}
	}
	return sources
}

// Equal reports whether the two are the same, notes included.
func (p Permissions) Equal(other Permissions) bool {
	return p.rights == other.rights && slices.Equal(p.sources, other.sources)
}

// Fits reports whether p is what it must be while exactly these channels are muted.
func (p Permissions) Fits(muted gate.Channels) bool { return p.Equal(p.Under(muted)) }

// OfGrant reads a token's grant.
func OfGrant(g *auth.VideoGrant) Permissions { return Of(g.ToPermission()) }

// IntoGrant writes p into a token's grant.
func (p Permissions) IntoGrant(g *auth.VideoGrant) {
	g.SetCanPublish(p.rights.has(mayPublish))
	// Data is always written out, since it follows publishing when it is unset.
	g.SetCanPublishData(p.rights.has(maySendData))
	g.SetCanUpdateOwnMetadata(p.rights.has(mayWriteMetadata))
	g.CanPublishSources = p.sources
}

// IntoClaims writes p into the claims of a token that someone else has made.
func (p Permissions) IntoClaims(claims map[string]any) {
	// LiveKit reads names in any letter case and merges those that repeat, so every
	// spelling is replaced.
	for name, claim := range claims {
		video, isObject := claim.(map[string]any)
		if !isObject || !strings.EqualFold(name, "video") {
			continue
		}
		for _, field := range []string{"canPublish", "canPublishData", "canUpdateOwnMetadata", "canPublishSources"} {
			maps.DeleteFunc(video, func(spelling string, _ any) bool { return strings.EqualFold(spelling, field) })
		}
		video["canPublish"] = p.rights.has(mayPublish)
		video["canPublishData"] = p.rights.has(maySendData)
		video["canUpdateOwnMetadata"] = p.rights.has(mayWriteMetadata)
		if len(p.sources) > 0 {
			video["canPublishSources"] = p.sources
		}
	}
}

// Of reads a participant's permissions.
func Of(live *lk.ParticipantPermission) Permissions {
	var p Permissions
	if live.GetCanPublish() {
		p.rights |= mayPublish
	}
	if live.GetCanPublishData() {
		p.rights |= maySendData
	}
	if live.GetCanUpdateMetadata() {
		p.rights |= mayWriteMetadata
	}
	for _, source := range live.GetCanPublishSources() {
		p.sources = append(p.sources, strings.ToLower(source.String()))
	}
	return p
}

// Into returns a copy of a participant's whole set, with this part replaced.
func (p Permissions) Into(live *lk.ParticipantPermission) *lk.ParticipantPermission {
	live = proto.CloneOf(live)
	live.CanPublish = p.rights.has(mayPublish)
	live.CanPublishData = p.rights.has(maySendData)
	live.CanUpdateMetadata = p.rights.has(mayWriteMetadata)
	live.CanPublishSources = nil
	for _, source := range p.sources {
		number := lk.TrackSource_value[strings.ToUpper(source)]
		live.CanPublishSources = append(live.CanPublishSources, lk.TrackSource(number))
	}
	return live
}
