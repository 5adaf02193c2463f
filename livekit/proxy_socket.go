package livekit

import (
	"cmp"
	"crypto/rand"
	"errors"
	"io"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gorilla/websocket"
	lk "github.com/livekit/protocol/livekit"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// maxMessageBytes bounds one signalling message, which is held whole. That is what lets
	// the proxy put in a message of its own, whatever a client has half sent.
	maxMessageBytes = 16 << 20
	// writeTimeout is how long either side may leave a message unread.
	writeTimeout = 15 * time.Second
	// farewellTimeout is how long a client gets to read its last message and hang up.
	farewellTimeout = time.Second

	// What other replicas are told of a connection is bounded, since a client chooses the
	// suffix of its identity.
	maxSharedIdentityBytes = 1024
	maxSharedUsers         = 16
)

var upgrader = websocket.Upgrader{
	ReadBufferSize:    readBufferBytes,
	WriteBufferPool:   writeBuffers,
	EnableCompression: true,
	// As at LiveKit, a page of any origin may connect. The token is what counts.
	CheckOrigin: func(*http.Request) bool { return true },
}

// message is one signalling message: protobuf if it is binary, and JSON if it is text.
type message struct {
	kind int
	data []byte
}

func readMessage(conn *websocket.Conn) (message, error) {
	kind, reader, err := conn.NextReader()
	if err != nil {
		return message{}, err
	}
	// The library's own limit would count the bytes before they are decompressed.
	data, err := io.ReadAll(io.LimitReader(reader, maxMessageBytes+1))
	if len(data) > maxMessageBytes {
		return message{}, websocket.ErrReadLimit
	}
	return message{kind, data}, err
}

func (m message) decode(into proto.Message) error {
	if m.kind == websocket.TextMessage {
		return protojson.UnmarshalOptions{DiscardUnknown: true}.Unmarshal(m.data, into)
	}
	return proto.Unmarshal(m.data, into)
}

// encodeMessage is for the proxy's own messages, which always encode.
func encodeMessage(m proto.Message, asJSON bool) message {
	if asJSON {
		data, _ := protojson.Marshal(m)
		return message{websocket.TextMessage, data}
	}
	data, _ := proto.Marshal(m)
	return message{websocket.BinaryMessage, data}
}

// peer is one side of a socket. The library allows one writer at a time.
type peer struct {
	*websocket.Conn
	writing sync.Mutex
}

func (p *peer) write(m message, timeout time.Duration) error {
	p.writing.Lock()
	defer p.writing.Unlock()
	if err := p.SetWriteDeadline(time.Now().Add(timeout)); err != nil {
		return err
	}
	return p.WriteMessage(m.kind, m.data)
}

// sendClose sends a close frame, unless the code stands for a connection that broke off.
func (p *peer) sendClose(code int, text string) {
	if code != websocket.CloseAbnormalClosure {
		frame := websocket.FormatCloseMessage(code, text)
		_ = p.WriteControl(websocket.CloseMessage, frame, time.Now().Add(farewellTimeout)) // It may have gone.
	}
}

// closeCodeOf returns the code with which a side closed, by the error of a read.
func closeCodeOf(err error) (code int, text string) {
	if closed, ok := errors.AsType[*websocket.CloseError](err); ok {
		return closed.Code, closed.Text
	}
	return websocket.CloseAbnormalClosure, ""
}

// The states of a socket. It leaves the first for one of the others, and stays there.
const (
	socketOpen int32 = iota
	// socketDropped means that one of the sides, or a shutdown, has closed it.
	socketDropped
	// socketEnding means that the proxy is ending the call, and relays nothing more.
	socketEnding
)

// socket is one client's signalling connection through the proxy.
type socket struct {
	id         string
	room       gate.Room
	connection gate.Connection
	users      []gate.User
	// session is LiveKit's id of the participant, or "" if that is not known.
	session string

	client, liveKit peer
	state           atomic.Int32
	// speaksJSON is whether the client's latest message was text.
	speaksJSON atomic.Bool
	// left is set when LiveKit has said that the participant is out, and liveKitClosed is
	// closed when its side of the socket has ended.
	left          atomic.Bool
	liveKitClosed chan struct{}

	// checking is held during a check. It guards muted, which is what the participant is
	// known to be muted for.
	checking sync.Mutex
	muted    gate.Channels
}

func newSocket(upstream *websocket.Conn, room gate.Room, connection gate.Connection, session string) *socket {
	return &socket{
		id:            rand.Text(),
		room:          room,
		connection:    connection,
		users:         gate.UsersOf(connection.Identity),
		session:       session,
		liveKit:       peer{Conn: upstream},
		liveKitClosed: make(chan struct{}),
	}
}

// describe returns what the enforcers of all replicas are told of the socket.
func (s *socket) describe(checked int64) gate.ProxiedConnection {
	identity := s.connection.Identity
	return gate.ProxiedConnection{
		ID:       s.id,
		Users:    s.users[:min(len(s.users), maxSharedUsers)],
		Room:     s.room.Name,
		Identity: identity[:min(len(identity), maxSharedIdentityBytes)],
		Session:  cmp.Or(s.session, s.id),
		JoinedAt: s.connection.Began,
		State:    gate.ProxiedOpen,
		Checked:  checked,
	}
}

// accept takes over the client's connection. If it cannot, the client has been answered.
func (s *socket) accept(w http.ResponseWriter, r *http.Request) bool {
	client, err := upgrader.Upgrade(w, r, nil)
	if err != nil {
		return false
	}
	s.client.Conn = client
	// LiveKit's pings are what keeps a load balancer from closing an idle call.
	answerPing := s.liveKit.PingHandler()
	s.liveKit.SetPingHandler(func(data string) error {
		_ = client.WriteControl(websocket.PingMessage, []byte(data), time.Now().Add(farewellTimeout)) // The next will do.
		return answerPing(data)
	})
	return true
}

func (s *socket) endedByProxy() bool { return s.state.Load() == socketEnding }

// drop reports whether the socket was open, or dropped already.
func (s *socket) drop() bool {
	s.state.CompareAndSwap(socketOpen, socketDropped)
	return !s.endedByProxy()
}

// hangUp closes both sides without a word. LiveKit keeps the participant for a while.
func (s *socket) hangUp() {
	s.drop()
	_ = s.liveKit.Close() // Nothing can be done about an error.
	if s.client.Conn != nil {
		_ = s.client.Close()
	}
}

// relayFromClient passes the client's messages on until its side ends.
func (s *socket) relayFromClient() {
	defer func() { _ = s.client.Close() }()
	for {
		m, err := readMessage(s.client.Conn)
		if err == nil && !s.endedByProxy() {
			s.speaksJSON.Store(m.kind == websocket.TextMessage)
			err = s.liveKit.write(m, writeTimeout)
		}
		if err == nil {
			continue
		}
		// While the proxy ends the call, it needs LiveKit's side whatever the client does.
		if s.drop() {
			s.liveKit.sendClose(closeCodeOf(err))
			_ = s.liveKit.Close()
		}
		return
	}
}

// relayFromLiveKit passes LiveKit's messages on, from the first, until its side ends.
func (s *socket) relayFromLiveKit(m message) {
	defer close(s.liveKitClosed)
	defer func() { _ = s.liveKit.Close() }()
	for {
		if s.endedByProxy() {
			s.noteLeave(m)
		} else if s.client.write(m, writeTimeout) != nil && s.drop() {
			s.hangUp()
			return
		}
		var err error
		if m, err = readMessage(s.liveKit.Conn); err == nil {
			continue
		}
		if s.drop() {
			s.closeClient(closeCodeOf(err))
		}
		return
	}
}

// noteLeave looks for LiveKit's word that the participant is out of the room.
func (s *socket) noteLeave(m message) {
	var response lk.SignalResponse
	if m.decode(&response) != nil || response.GetLeave() == nil {
		return
	}
	if response.GetLeave().GetAction() != lk.LeaveRequest_RESUME {
		s.left.Store(true)
	}
}

// closeClient lets the client read what was sent before it is cut off. Closing a
// connection at once, with unread data on it, could lose that.
func (s *socket) closeClient(code int, text string) {
	if code == websocket.CloseAbnormalClosure {
		_ = s.client.Close()
		return
	}
	s.client.sendClose(code, text)
	_ = s.client.NetConn().SetReadDeadline(time.Now().Add(farewellTimeout))
}

// beginEnding stops the relaying, and reports whether the socket was still open.
func (s *socket) beginEnding() bool {
	if !s.state.CompareAndSwap(socketOpen, socketEnding) {
		return false
	}
	// A client that does not read must not keep the proxy from hearing LiveKit.
	_ = s.client.NetConn().SetWriteDeadline(time.Now().Add(farewellTimeout))
	return true
}

// leaveLiveKit says in the client's name that it is leaving. LiveKit then drops the
// participant and its media, which it would not do for a socket that only closes.
func (s *socket) leaveLiveKit() {
	leave := &lk.SignalRequest{Message: &lk.SignalRequest_Leave{Leave: &lk.LeaveRequest{
		Reason: lk.DisconnectReason_CLIENT_INITIATED,
	}}}
	_ = s.liveKit.write(encodeMessage(leave, false), writeTimeout) // LiveKit may have closed it already.
}

// dismissClient tells the client why its call is over, as LiveKit would, and closes its side.
func (s *socket) dismissClient(leave *lk.LeaveRequest) {
	response := &lk.SignalResponse{Message: &lk.SignalResponse_Leave{Leave: leave}}
	_ = s.client.write(encodeMessage(response, s.speaksJSON.Load()), farewellTimeout) // It may have gone.
	s.closeClient(websocket.CloseNormalClosure, "")
}
