package livekit

import (
	"cmp"
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// listRooms returns the named rooms that exist, or all if none is named.
func (s *Server) listRooms(ctx context.Context, names ...string) ([]*lk.Room, error) {
	answer, _, err := call(ctx, s, "", s.rooms.ListRooms, &lk.ListRoomsRequest{Names: names})
	return answer.GetRooms(), err
}

func (s *Server) listParticipants(ctx context.Context, room string) ([]*lk.ParticipantInfo, error) {
	answer, _, err := call(ctx, s, room, s.rooms.ListParticipants, &lk.ListParticipantsRequest{Room: room})
	return answer.GetParticipants(), err
}

// participant returns nil for someone who is not there.
func (s *Server) participant(ctx context.Context, room, identity string) (*lk.ParticipantInfo, error) {
	answer, _, err := call(ctx, s, room, s.rooms.GetParticipant, &lk.RoomParticipantIdentity{Room: room, Identity: identity})
	return answer, err
}

// participantWithSession is participant, but also returns nil if the identity now names another
// connection. session is LiveKit's id of the participant, or "" if that is not known.
func (s *Server) participantWithSession(ctx context.Context, room, identity, session string) (*lk.ParticipantInfo, error) {
	who, err := s.participant(ctx, room, identity)
	if err != nil || (session != "" && who.GetSid() != session) {
		return nil, err
	}
	return who, nil
}

// remove ends a connection because of a ban or a kick. session is as in participantWithSession.
func (s *Server) remove(ctx context.Context, room, identity, session string, cause *gate.Sanction) (found bool, err error) {
	mayRejoin := !cause.Active(time.Now())
	if mayRejoin && session != "" {
		// LiveKit removes by identity, which by now may name the user's next connection.
		who, err := s.participantWithSession(ctx, room, identity, session)
		if who == nil {
			return false, err
		}
	}

	// LiveKit Cloud revokes the user's tokens from before the cut-off, in whole seconds.
	// Its default, a minute from now, would keep out someone who is unbanned soon.
	cutOff := s.clock.now().Unix()
	if !mayRejoin {
		cutOff++ // Only someone who may rejoin at once keeps the tokens of this second.
	}
	request := &lk.RoomParticipantIdentity{Room: room, Identity: identity, RevokeTokenTs: cutOff}
	_, found, err = call(ctx, s, room, s.rooms.RemoveParticipant, request)
	return found, err
}

// connectionOf returns a participant's connection, with its start on the gate's clock.
func (s *Server) connectionOf(p *lk.ParticipantInfo) gate.Connection {
	joined := time.UnixMilli(p.GetJoinedAtMs())
	if p.GetJoinedAtMs() == 0 {
		joined = time.Unix(p.GetJoinedAt(), 0)
	}
	return gate.Connection{Identity: p.GetIdentity(), Began: s.clock.local(joined)}
}

// setPermission replaces the whole set: LiveKit clears whatever is left out.
func (s *Server) setPermission(ctx context.Context, room, identity string, p *lk.ParticipantPermission) (found bool, err error) {
	request := &lk.UpdateParticipantRequest{Room: room, Identity: identity, Permission: p}
	_, found, err = call(ctx, s, room, s.rooms.UpdateParticipant, request)
	return found, err
}

// Metadata returns the metadata of the named rooms that are live, or of all.
func (s *Server) Metadata(ctx context.Context, names ...string) (map[string]string, error) {
	rooms, err := s.listRooms(ctx, names...)
	metadata := make(map[string]string, len(rooms))
	for _, room := range rooms {
		metadata[room.GetName()] = room.GetMetadata()
	}
	return metadata, err
}

// SetMetadata replaces the metadata of a room, if it is live.
func (s *Server) SetMetadata(ctx context.Context, room, metadata string) error {
	_, _, err := call(ctx, s, room, s.rooms.UpdateRoomMetadata, &lk.UpdateRoomMetadataRequest{Room: room, Metadata: metadata})
	return err
}

// sendData sends a reliable packet to one participant. LiveKit drops a packet whose nonce
// it has seen lately.
func (s *Server) sendData(ctx context.Context, room, identity, topic string, body, nonce []byte) (found bool, err error) {
	_, found, err = call(ctx, s, room, s.rooms.SendData, &lk.SendDataRequest{
		Room:                  room,
		DestinationIdentities: []string{identity},
		Kind:                  lk.DataPacket_RELIABLE,
		Topic:                 &topic,
		Data:                  body,
		Nonce:                 nonce,
	})
	return found, err
}

// pingRoom makes a call that only the room's own node can answer, and that changes
// nothing: it sends a packet to a participant who does not exist.
func (s *Server) pingRoom(ctx context.Context, room string) error {
	_, err := s.sendData(ctx, room, "gatehouse-ping-"+rand.Text(), "gatehouse.ping", nil, nil)
	return err
}

// LiveSample is a live room and the identities in it.
type LiveSample struct {
	Room       string
	Identities []string
}

// Sample returns up to limit rooms, the busiest first. It only reads.
func (s *Server) Sample(ctx context.Context, limit int) ([]LiveSample, error) {
	rooms, err := s.listRooms(ctx)
	if err != nil {
		return nil, err
	}
	slices.SortFunc(rooms, func(a, b *lk.Room) int {
		return cmp.Or(cmp.Compare(b.GetNumParticipants(), a.GetNumParticipants()), cmp.Compare(a.GetName(), b.GetName()))
	})
	samples := make([]LiveSample, min(limit, len(rooms)))
	for i := range samples {
		samples[i].Room = rooms[i].GetName()
		participants, err := s.listParticipants(ctx, samples[i].Room)
		if err != nil {
			return nil, fmt.Errorf("room %q: %w", samples[i].Room, err)
		}
		for _, who := range participants {
			samples[i].Identities = append(samples[i].Identities, who.GetIdentity())
		}
		slices.Sort(samples[i].Identities)
	}
	return samples, nil
}

// Identities returns who can be seen in a room. It is empty if the room is not live.
func (s *Server) Identities(ctx context.Context, room string) ([]string, error) {
	participants, err := s.listParticipants(ctx, room)
	var identities []string
	for _, who := range participants {
		if !who.GetPermission().GetHidden() {
			identities = append(identities, who.GetIdentity())
		}
	}
	return identities, err
}

// ChangeMetadata replaces a participant's metadata with what change makes of it. found is false
// for someone who is not in the room.
func (s *Server) ChangeMetadata(ctx context.Context, room, identity string, change func(old string) string) (found bool, err error) {
	who, err := s.participant(ctx, room, identity)
	if who == nil {
		return false, err
	}
	request := &lk.UpdateParticipantRequest{Room: room, Identity: identity, Metadata: change(who.GetMetadata())}
	_, found, err = call(ctx, s, room, s.rooms.UpdateParticipant, request)
	return found, err
}
