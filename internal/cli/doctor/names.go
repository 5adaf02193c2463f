package doctor

import (
	"context"
	"fmt"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	sampledRooms      = 10
	identitiesPerRoom = 3
)

// Identity is how a live identity is read.
type Identity struct {
	Identity string `json:"identity"`
	// User is whom to sanction for it. It is empty if the identity names no valid user.
	User gate.User `json:"user"`
	// ByPattern is whether a pattern found that user.
	ByPattern bool `json:"byPattern"`
}

// Room is how a live room's name is read.
type Room struct {
	Room      string     `json:"room"`
	Scope     gate.Scope `json:"scope"`
	ByPattern bool       `json:"byPattern"`
}

func (s SetUp) checkNames(ctx context.Context, r *Report) Check {
	live := s.checkLiveNames(ctx, r)
	if group := s.Judge.RoomRules.StrayGroup(); group != "" {
		return warning(fmt.Sprintf("GATEHOUSE_ROOM_PATTERNS has a group %q, which means nothing to the gate.", group),
			`Name it "place" if a ban is to cover that room alone, or else take its name away.`)
	}
	return live
}

// checkLiveNames adds some live names to the report, with what they mean to the gate.
func (s SetUp) checkLiveNames(ctx context.Context, r *Report) Check {
	samples, err := s.LiveKit.Sample(ctx, sampledRooms)
	if err != nil {
		return warning("The live rooms could not be read: "+causeOf(err)+".", "Check that every LiveKit node is up.")
	}
	if len(samples) == 0 {
		return ok("No room is live. Run this during a call to see how your app's names are read.")
	}
	userMatched, roomMatched := false, false
	for _, sample := range samples {
		room := s.Judge.Locate(sample.Room)
		r.Rooms = append(r.Rooms, Room{Room: room.Name, Scope: room.MainScope(), ByPattern: room.RuleScope != ""})
		roomMatched = roomMatched || room.RuleScope != ""
		for i, identity := range sample.Identities {
			byPattern := s.Judge.UserRules.Matches(identity)
			userMatched = userMatched || byPattern
			if i < identitiesPerRoom {
				r.Identities = append(r.Identities, Identity{identity, s.Judge.UserRules.NamesOf(identity).User(), byPattern})
			}
		}
	}

	const advice = "Compare the patterns with the names below."
	switch {
	case s.HasUserRules && len(r.Identities) > 0 && !userMatched:
		return warning("GATEHOUSE_USER_PATTERNS matches no identity in the busiest rooms.", advice)
	case s.HasRoomRules && !roomMatched:
		return warning("GATEHOUSE_ROOM_PATTERNS matches none of the busiest rooms.", advice)
	default:
		return ok("Some live names are shown below. A ban must name the user, and that must stay the same from join to join.")
	}
}
