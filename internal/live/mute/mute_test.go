package mute

import (
	"slices"
	"testing"

	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"
	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/property"
)

func TestMain(m *testing.M) { property.Seeded(m) }

var allSources = []lk.TrackSource{
	lk.TrackSource_UNKNOWN, lk.TrackSource_CAMERA, lk.TrackSource_MICROPHONE, lk.TrackSource_SCREEN_SHARE, lk.TrackSource_SCREEN_SHARE_AUDIO,
}

func TestEverySourceIsKnown(t *testing.T) {
	if len(everySource) != len(lk.TrackSource_name) {
		t.Fatalf("LiveKit has the sources %v: a list that lacks one would narrow a data mute's publishing", lk.TrackSource_name)
	}
}

// The grants are judged by LiveKit's own functions, and between mutes they pass
// through a permission, as they do when LiveKit refreshes a token.
func TestMutesTakeExactlyTheirChannelsAndGiveThemBack(t *testing.T) {
	maybe := rapid.Ptr(rapid.Bool(), true)
	rapid.Check(t, func(t *rapid.T) {
		original := &auth.VideoGrant{
			CanPublish: maybe.Draw(t, "publish"), CanPublishData: maybe.Draw(t, "data"), CanSubscribe: maybe.Draw(t, "subscribe"),
			CanUpdateOwnMetadata: maybe.Draw(t, "metadata"),
			CanPublishSources:    rapid.SliceOfNDistinct(rapid.SampledFrom(everySource), 0, 4, rapid.ID).Draw(t, "sources"),
		}
		grant := original.Clone()
		for _, muted := range append(rapid.SliceOfN(rapid.Uint8Range(0, 3), 1, 5).Draw(t, "mutes"), 0) {
			muted := gate.Channels(muted)
			want := OfGrant(grant).Under(muted)
			if rapid.Bool().Draw(t, "live") {
				grant.UpdateFromPermission(want.Into(grant.ToPermission()))
			} else {
				want.IntoGrant(grant)
			}
			if has := OfGrant(grant); !has.Equal(has.Under(muted)) {
				t.Fatalf("%v would be changed again under %v", has, muted)
			}
			for _, source := range allSources {
				if grant.GetCanPublishSource(source) != (original.GetCanPublishSource(source) && muted&gate.Voice == 0) {
					t.Fatalf("%v is wrong under %v", source, muted)
				}
			}
			if grant.GetCanPublishData() != (original.GetCanPublishData() && muted&gate.Data == 0) || grant.GetCanSubscribe() != original.GetCanSubscribe() {
				t.Fatalf("data or subscribing is wrong under %v", muted)
			}
			if grant.GetCanUpdateOwnMetadata() != (original.GetCanUpdateOwnMetadata() && muted&gate.Data == 0) {
				t.Fatalf("writing metadata is wrong under %v", muted)
			}
		}
		if !slices.Equal(grant.CanPublishSources, original.CanPublishSources) {
			t.Fatalf("the sources came back as %q", grant.CanPublishSources)
		}
	})
}

func TestTheNotesOfTheFirstReleaseAreStillRead(t *testing.T) {
	for copies, want := range map[int]rightSet{3: mayPublish, 4: maySendData, 5: mayPublish | maySendData} {
		muted := Permissions{sources: slices.Repeat([]string{"microphone"}, copies)}
		restored := muted.Under(0)
		if restored.rights != want || !slices.Equal(restored.sources, []string{"microphone"}) {
			t.Errorf("%d copies came back as %v", copies, restored)
		}
	}
}
