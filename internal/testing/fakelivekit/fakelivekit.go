// Package fakelivekit is LiveKit's room API in memory, for faults, time and sizes that the real
// server cannot give. Its tests hold it to what the real server does.
package fakelivekit

import (
	"context"
	"crypto/rand"
	"maps"
	"net/http"
	"slices"
	"sync"
	"time"

	lk "github.com/livekit/protocol/livekit"
	"github.com/twitchtv/twirp"
	"google.golang.org/protobuf/proto"
)

// Call is one call of the API. Room is empty unless it is about one.
type Call struct {
	Method, Room string
	At           time.Time
}

// Fault stands between a call and its effect, which it has by calling do.
type Fault func(ctx context.Context, call Call, do func() error) error

// Server is a LiveKit without media. The zero value has no rooms.
type Server struct {
	mu        sync.Mutex
	rooms     map[string]*room
	byAddress map[string]*Participant
	ingresses map[string]bool
	calls     []Call
	fault     Fault
}

type room struct {
	metadata string
	people   map[string]*Participant
}

// Participant is one connection.
type Participant struct {
	server *Server
	room   string
	info   *lk.ParticipantInfo
	nonces map[string]bool
	got    []string
	gone   chan struct{}
}

// SetFault has all later calls go through a fault, or through none if it is nil.
func (s *Server) SetFault(fault Fault) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.fault = fault
}

// TakeCalls returns the calls since it was last called.
func (s *Server) TakeCalls() []Call {
	s.mu.Lock()
	defer s.mu.Unlock()
	calls := s.calls
	s.calls = nil
	return calls
}

// OpenRoom makes a room, unless there is one of that name.
func (s *Server) OpenRoom(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.rooms == nil {
		s.rooms, s.byAddress = map[string]*room{}, map[string]*Participant{}
	}
	if s.rooms[name] == nil {
		s.rooms[name] = &room{people: map[string]*Participant{}}
	}
}

// CloseRoom ends a room and its connections.
func (s *Server) CloseRoom(name string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, p := range s.rooms[name].people {
		p.leave()
	}
	delete(s.rooms, name)
}

// AddIngress makes an ingress that is enabled, and returns its id.
func (s *Server) AddIngress() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.ingresses == nil {
		s.ingresses = map[string]bool{}
	}
	id := "IN_" + rand.Text()
	s.ingresses[id] = true
	return id
}

// IsIngressEnabled reports whether an ingress may stream.
func (s *Server) IsIngressEnabled(id string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.ingresses[id]
}

// Join connects someone who has LiveKit's default permissions, and no media yet. It ends another
// connection with that identity.
func (s *Server) Join(roomName, identity string) *Participant {
	s.OpenRoom(roomName)
	now := time.Now()
	p := &Participant{server: s, room: roomName, nonces: map[string]bool{}, gone: make(chan struct{}), info: &lk.ParticipantInfo{
		Sid: "PA_" + rand.Text(), Identity: identity, State: lk.ParticipantInfo_JOINED,
		JoinedAt: now.Unix(), JoinedAtMs: now.UnixMilli(),
		Permission: &lk.ParticipantPermission{CanPublish: true, CanPublishData: true, CanSubscribe: true},
	}}
	s.mu.Lock()
	defer s.mu.Unlock()
	if earlier := s.rooms[roomName].people[identity]; earlier != nil {
		earlier.leave()
	}
	s.rooms[roomName].people[identity] = p
	s.byAddress[p.address()] = p
	return p
}

// Change alters what LiveKit knows of the participant.
func (p *Participant) Change(change func(*lk.ParticipantInfo)) *Participant {
	p.server.mu.Lock()
	defer p.server.mu.Unlock()
	change(p.info)
	return p
}

// StartMedia lets the participant receive packets.
func (p *Participant) StartMedia() *Participant {
	return p.Change(func(info *lk.ParticipantInfo) { info.State = lk.ParticipantInfo_ACTIVE })
}

// Info returns the participant as LiveKit would list it.
func (p *Participant) Info() *lk.ParticipantInfo {
	p.server.mu.Lock()
	defer p.server.mu.Unlock()
	return proto.CloneOf(p.info)
}

// Received returns the packets that it has got.
func (p *Participant) Received() []string {
	p.server.mu.Lock()
	defer p.server.mu.Unlock()
	return slices.Clone(p.got)
}

// Gone is closed when the connection has ended.
func (p *Participant) Gone() <-chan struct{} { return p.gone }

// Connected reports whether the connection goes on.
func (p *Participant) Connected() bool {
	select {
	case <-p.gone:
		return false
	default:
		return true
	}
}

// Leave ends the connection.
func (p *Participant) Leave() {
	p.server.mu.Lock()
	defer p.server.mu.Unlock()
	p.leave()
}

func (p *Participant) address() string { return p.room + "_" + p.info.GetIdentity() }

func (p *Participant) leave() {
	if !p.Connected() {
		return
	}
	delete(p.server.rooms[p.room].people, p.info.GetIdentity())
	if p.server.byAddress[p.address()] == p {
		delete(p.server.byAddress, p.address())
	}
	close(p.gone)
}

// answer records a call, and runs its effect under the lock.
func answer[Out any](ctx context.Context, s *Server, method, room string, effect func() (Out, error)) (out Out, err error) {
	call := Call{Method: method, Room: room, At: time.Now()}
	s.mu.Lock()
	s.calls = append(s.calls, call)
	fault := s.fault
	s.mu.Unlock()
	do := func() error {
		s.mu.Lock()
		defer s.mu.Unlock()
		out, err = effect()
		return err
	}
	if fault == nil {
		err = do()
		return out, err
	}
	if err := fault(ctx, call, do); err != nil {
		var none Out
		return none, err
	}
	return out, err
}

// Hang is what a call does that nobody answers.
func Hang(ctx context.Context) error {
	<-ctx.Done()
	return ctx.Err()
}

func (s *Server) find(room, identity string) (*Participant, error) {
	if r := s.rooms[room]; r != nil && r.people[identity] != nil {
		return r.people[identity], nil
	}
	return nil, twirp.NotFoundError("participant does not exist")
}

// reach is find for a change. That goes by the address, which the latest to join has taken with them.
func (s *Server) reach(room, identity string) (*Participant, error) {
	p, err := s.find(room, identity)
	if err == nil && s.byAddress[p.address()] == nil {
		return nil, twirp.NewError(twirp.Unavailable, "no response from servers")
	}
	return p, err
}

// ListRooms is LiveKit's.
func (s *Server) ListRooms(ctx context.Context, in *lk.ListRoomsRequest) (*lk.ListRoomsResponse, error) {
	return answer(ctx, s, "ListRooms", "", func() (*lk.ListRoomsResponse, error) {
		names := in.GetNames()
		if len(names) == 0 {
			names = slices.Collect(maps.Keys(s.rooms))
		}
		out := &lk.ListRoomsResponse{}
		for _, name := range names {
			if r := s.rooms[name]; r != nil {
				out.Rooms = append(out.Rooms, &lk.Room{Name: name, Metadata: r.metadata})
			}
		}
		return out, nil
	})
}

// ListParticipants is LiveKit's.
func (s *Server) ListParticipants(ctx context.Context, in *lk.ListParticipantsRequest) (*lk.ListParticipantsResponse, error) {
	return answer(ctx, s, "ListParticipants", in.GetRoom(), func() (*lk.ListParticipantsResponse, error) {
		out := &lk.ListParticipantsResponse{}
		if r := s.rooms[in.GetRoom()]; r != nil {
			for _, p := range r.people {
				out.Participants = append(out.Participants, proto.CloneOf(p.info))
			}
		}
		return out, nil
	})
}

// GetParticipant is LiveKit's.
func (s *Server) GetParticipant(ctx context.Context, in *lk.RoomParticipantIdentity) (*lk.ParticipantInfo, error) {
	return answer(ctx, s, "GetParticipant", in.GetRoom(), func() (*lk.ParticipantInfo, error) {
		p, err := s.find(in.GetRoom(), in.GetIdentity())
		if err != nil {
			return nil, err
		}
		return proto.CloneOf(p.info), nil
	})
}

// RemoveParticipant is LiveKit's.
func (s *Server) RemoveParticipant(ctx context.Context, in *lk.RoomParticipantIdentity) (*lk.RemoveParticipantResponse, error) {
	return answer(ctx, s, "RemoveParticipant", in.GetRoom(), func() (*lk.RemoveParticipantResponse, error) {
		p, err := s.reach(in.GetRoom(), in.GetIdentity())
		if err != nil {
			return nil, err
		}
		p.leave()
		return &lk.RemoveParticipantResponse{}, nil
	})
}

// Evict does what a join under that identity does to an earlier connection.
func (s *Server) Evict(ctx context.Context, in *lk.RoomParticipantIdentity) (*lk.RemoveParticipantResponse, error) {
	return answer(ctx, s, "Evict", in.GetRoom(), func() (*lk.RemoveParticipantResponse, error) {
		if p, err := s.find(in.GetRoom(), in.GetIdentity()); err == nil {
			p.leave()
		}
		return &lk.RemoveParticipantResponse{}, nil
	})
}

// UpdateParticipant is LiveKit's, for permissions and metadata.
func (s *Server) UpdateParticipant(ctx context.Context, in *lk.UpdateParticipantRequest) (*lk.ParticipantInfo, error) {
	return answer(ctx, s, "UpdateParticipant", in.GetRoom(), func() (*lk.ParticipantInfo, error) {
		p, err := s.reach(in.GetRoom(), in.GetIdentity())
		if err != nil {
			return nil, err
		}
		if in.GetPermission() != nil {
			p.info.Permission = proto.CloneOf(in.GetPermission())
		}
		if in.GetMetadata() != "" {
			p.info.Metadata = in.GetMetadata()
		}
		return proto.CloneOf(p.info), nil
	})
}

// SendData is LiveKit's. It waits in vain for a room that does not exist.
func (s *Server) SendData(ctx context.Context, in *lk.SendDataRequest) (*lk.SendDataResponse, error) {
	out, err := answer(ctx, s, "SendData", in.GetRoom(), func() (*lk.SendDataResponse, error) {
		if size := len(in.GetNonce()); size != 0 && size != 16 {
			return nil, twirp.InvalidArgumentError("nonce", "must be 16 bytes")
		}
		if s.rooms[in.GetRoom()] == nil {
			return nil, nil //nolint:nilnil // It is not answered.
		}
		for _, identity := range in.GetDestinationIdentities() {
			p, err := s.find(in.GetRoom(), identity)
			if err == nil && p.info.GetState() == lk.ParticipantInfo_ACTIVE && !p.nonces[string(in.GetNonce())] {
				p.nonces[string(in.GetNonce())] = len(in.GetNonce()) > 0
				p.got = append(p.got, string(in.GetData()))
			}
		}
		return &lk.SendDataResponse{}, nil
	})
	if out == nil && err == nil {
		err = Hang(ctx)
	}
	return out, err
}

// UpdateRoomMetadata is LiveKit's.
func (s *Server) UpdateRoomMetadata(ctx context.Context, in *lk.UpdateRoomMetadataRequest) (*lk.Room, error) {
	return answer(ctx, s, "UpdateRoomMetadata", in.GetRoom(), func() (*lk.Room, error) {
		r := s.rooms[in.GetRoom()]
		if r == nil {
			return nil, twirp.NotFoundError("requested room does not exist")
		}
		r.metadata = in.GetMetadata()
		return &lk.Room{Name: in.GetRoom(), Metadata: r.metadata}, nil
	})
}

// UpdateIngress is LiveKit's, for switching one on and off.
func (s *Server) UpdateIngress(ctx context.Context, in *lk.UpdateIngressRequest) (*lk.IngressInfo, error) {
	return answer(ctx, s, "UpdateIngress", "", func() (*lk.IngressInfo, error) {
		if _, exists := s.ingresses[in.GetIngressId()]; !exists {
			return nil, twirp.NotFoundError("ingress does not exist")
		}
		s.ingresses[in.GetIngressId()] = in.GetEnabled()
		return &lk.IngressInfo{IngressId: in.GetIngressId(), Enabled: in.Enabled}, nil
	})
}

// Handler serves the room service over HTTP, to any caller.
func (s *Server) Handler() http.Handler {
	// The calls that the fake lacks lie one level deeper, so its own take their place.
	type lacking struct{ lk.RoomService }
	return lk.NewRoomServiceServer(struct {
		*Server
		lacking
	}{Server: s})
}
