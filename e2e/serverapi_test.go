package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/livekit/protocol/auth"
	lk "github.com/livekit/protocol/livekit"
	sdk "github.com/livekit/server-sdk-go/v2"
	"github.com/twitchtv/twirp"
	"google.golang.org/protobuf/proto"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/call"
)

var oneURL = rig.Settings{"GATEHOUSE_PROXY_SERVER_API": "true"}

const roomService = "/twirp/livekit.RoomService/"

func TestABackendUsesLiveKitsServerSDKThroughTheGate(t *testing.T) {
	w := start(t, oneURL)
	for i, url := range []string{w.ProxyURL(), w.ProxyURL() + "/"} {
		rooms, room := sdk.NewRoomServiceClient(url, w.livekit.Key, w.livekit.Secret), fmt.Sprint("lobby", i)
		_, err := rooms.CreateRoom(t.Context(), &lk.CreateRoomRequest{Name: room, Metadata: strings.Repeat("m", 60_000)})
		rig.Check(t, err)
		equal(t, "the room's metadata", len(w.admin.Metadata(room)), 60_000)
		socket := w.lurk(room, "ada")
		_, err = rooms.RemoveParticipant(t.Context(), &lk.RoomParticipantIdentity{Room: room, Identity: "ada"})
		rig.Check(t, err)
		socket.AwaitGone()
		_, err = rooms.GetParticipant(t.Context(), &lk.RoomParticipantIdentity{Room: room, Identity: "ada"})
		refusal, _ := errors.AsType[twirp.Error](err)
		equal(t, "LiveKit's own error", refusal.Code(), twirp.NotFound)
	}

	_, err := sdk.NewRoomServiceClient(w.URL, w.livekit.Key, "another-secret").ListRooms(t.Context(), &lk.ListRoomsRequest{})
	refusal, _ := errors.AsType[twirp.Error](err)
	equal(t, "the error for a wrong secret", refusal.Code(), twirp.Unauthenticated)
	equal(t, "LiveKit's health", string(w.As().Get("/").Expect(200).Body), "OK")
	w.As().Get("/nowhere").Expect(404, "code=not_found")
}

func TestABackendIsToldWhichSettingOpensTheServerAPI(t *testing.T) {
	w := start(t)
	for _, answer := range []rig.Answer{w.As().Post(roomService+"ListRooms", "{}"), w.As().Get("/agent")} {
		message := answer.Expect(404, "code=not_found").Text("error")
		equal(t, "the setting is named", strings.Contains(message, "GATEHOUSE_PROXY_SERVER_API"), true)
	}
}

// worker is an agent worker's connection.
type worker struct {
	t    *testing.T
	conn *websocket.Conn
}

func (wk worker) send(message *lk.WorkerMessage) {
	data, err := proto.Marshal(message)
	rig.Check(wk.t, err)
	rig.Check(wk.t, wk.conn.WriteMessage(websocket.BinaryMessage, data))
}

func (wk worker) receive() *lk.ServerMessage {
	rig.Check(wk.t, wk.conn.SetReadDeadline(time.Now().Add(rig.Patience)))
	_, data, err := wk.conn.ReadMessage()
	rig.Check(wk.t, err)
	var message lk.ServerMessage
	rig.Check(wk.t, proto.Unmarshal(data, &message))
	return &message
}

func TestAnAgentWorkerGetsAJobAndJoinsThroughTheGate(t *testing.T) {
	w := start(t, oneURL, rig.Settings{"GATEHOUSE_REQUEST_TIMEOUT": "1s"})
	token := signClaims(t, w.livekit.Key, w.livekit.Secret, object{"sub": "", "video": object{"agent": true}})
	conn, answer, err := websocket.DefaultDialer.Dial(w.ProxyURL()+"/agent?protocol=1", http.Header{"Authorization": {"Bearer " + token}})
	rig.Check(t, err)
	defer func() { _ = errors.Join(answer.Body.Close(), conn.Close()) }()
	wk, connected := worker{t, conn}, time.Now()
	wk.send(&lk.WorkerMessage{Message: &lk.WorkerMessage_Register{Register: &lk.RegisterWorkerRequest{Type: lk.JobType_JT_ROOM, AgentName: "scribe"}}})
	equal(t, "the worker is registered", wk.receive().GetRegister().GetWorkerId() != "", true)
	rig.Eventually(t, "the connection outlives the server's time-outs", func() bool {
		wk.send(&lk.WorkerMessage{Message: &lk.WorkerMessage_Ping{Ping: &lk.WorkerPing{}}})
		return wk.receive().GetPong() != nil && time.Since(connected) > 2*time.Second
	})

	dispatched := make(chan error, 1)
	go func() {
		dispatcher := sdk.NewAgentDispatchServiceClient(w.URL, w.livekit.Key, w.livekit.Secret)
		_, err := dispatcher.CreateDispatch(t.Context(), &lk.CreateAgentDispatchRequest{Room: "lobby", AgentName: "scribe"})
		dispatched <- err
	}()
	job := wk.receive().GetAvailability().GetJob()
	wk.send(&lk.WorkerMessage{Message: &lk.WorkerMessage_Availability{
		Availability: &lk.AvailabilityResponse{JobId: job.GetId(), Available: true, ParticipantIdentity: "scribe"},
	}})
	call.Open(t, w.ProxyURL(), wk.receive().GetAssignment().GetToken())
	rig.Check(t, <-dispatched)
	equal(t, "the participant's kind", w.admin.Await("lobby", "scribe").GetKind(), lk.ParticipantInfo_AGENT)
	equal(t, "the exit code with a worker connected", w.Stop(), 0)
}

// roomAdmin returns a client with the join token of a participant who administers its room.
func (w *world) roomAdmin(room, identity string) (rig.Client, string) {
	token := w.admin.Token(room, identity, auth.VideoGrant{RoomAdmin: true, CanUpdateOwnMetadata: new(true)})
	return w.As(rig.Bearer(token), rig.Header("Content-Type", "application/json")), token
}

func TestABannedUsersRoomAdminTokenOpensNothing(t *testing.T) {
	w := start(t, oneURL, guilds)
	admin, token := w.roomAdmin(channel, "user_42_ab12")
	elsewhere, _ := w.roomAdmin("guild_8_channel_1", "user_42_ab12")
	victim := w.lurk(channel, "bob")
	admin.Post(roomService+"ListParticipants", object{"room": channel}).Expect(200, "participants.0.identity=bob")

	w.issue("ban", "42", "/7")
	removeBob := object{"room": channel, "identity": "bob"}
	admin.Post(roomService+"RemoveParticipant", removeBob).Expect(403, "code=banned", "msg~banned")
	admin.Post("/"+roomService+"RemoveParticipant", removeBob).Expect(403, "code=banned")
	admin.Get("/agent").Expect(403, "code=banned")
	inJSON := rig.Header("Content-Type", "application/json")
	w.As(inJSON).Post(roomService+"RemoveParticipant?access_token="+token, removeBob).Expect(403, "code=banned")
	// Only the token that was checked is passed on, and it is for another room.
	elsewhere.Post(roomService+"RemoveParticipant?access_token="+token, removeBob).Expect(401)
	w.As(rig.Header("Content-Type", "application/x-www-form-urlencoded")).Post(roomService+"RemoveParticipant", "access_token="+token).Expect(401)
	equal(t, "bob stays", victim.Connected(), true)
	elsewhere.Post(roomService+"ListParticipants", object{"room": "guild_8_channel_1"}).Expect(200)
}

func TestAMutedUserCannotUndoTheMuteWithARoomAdminToken(t *testing.T) {
	w := start(t, oneURL, guilds)
	admin, token := w.roomAdmin(channel, "user_42_ab12")
	call.Open(t, w.ProxyURL(), token)
	w.lurk(channel, "user_42_second")
	w.lurk(channel, "bob")
	w.admin.Await(channel, "user_42_ab12")
	update := func(identity string, change object) rig.Answer {
		return admin.Post(roomService+"UpdateParticipant", merged(object{"room": channel, "identity": identity}, change))
	}
	mayPublish := object{"permission": object{"can_publish": true, "canSubscribe": true}}
	chat := object{"room": channel, "data": "aGk="}

	w.issue("mute", "42", "/7")
	update("user_42_ab12", mayPublish).Expect(403, "error~muted")
	update("user_42_second", mayPublish).Expect(403, "error~muted")
	inProtobuf, err := proto.Marshal(&lk.UpdateParticipantRequest{Room: channel, Identity: "user_42_ab12", Permission: &lk.ParticipantPermission{CanPublish: true}})
	rig.Check(t, err)
	w.As(rig.Bearer(token), rig.Header("Content-Type", "Application/Protobuf; x=y")).Post(roomService+"UpdateParticipant", string(inProtobuf)).Expect(403)
	admin.Post(roomService+"UpdateParticipant", `{"room": "`+channel+`", "identity": "bob", "identity": "user_42_ab12", "permission": {}}`).Expect(400)
	admin.Post("/twirp/livekit.Ingress/CreateIngress", object{"room_name": channel}).Expect(403)
	w.admin.Await(channel, "user_42_ab12", cannotPublish)
	// A mute leaves them the moderator of their room.
	update("bob", mayPublish).Expect(200)
	update("user_42_ab12", object{"name": "Ada"}).Expect(200)
	admin.Post(roomService+"SendData", chat).Expect(200)

	w.issue("mute", "42", "/", dataMute)
	admin.Post(roomService+"SendData", chat).Expect(403)
	admin.Post(roomService+"UpdateRoomMetadata", object{"room": channel, "metadata": "hello"}).Expect(403)
	update("bob", object{"attributes": object{"says": "hello"}}).Expect(403)
	admin.Post(roomService+"RemoveParticipant", object{"room": channel, "identity": "bob"}).Expect(200)

	w.lift("mute", "42", "/")
	w.lift("mute", "42", "/7")
	update("user_42_ab12", mayPublish).Expect(200)
}

func TestNoSpellingReachesWhatIsNotPassedOn(t *testing.T) {
	t.Parallel()
	neverPassed := []string{
		"/whip/v1", "//whip/v1", "/debug/rooms", "/twirp/../whip/v1", "/twirp/%2e%2e/whip", "/twirp/a/%2e%2e%2f%2e%2e%2fwhip",
		"/twirp/a/b/c", "/agent/../whip/v1", "/agent/x", "/rtc/..%2fagent", "/rtc/%2e%2e/twirp/livekit.RoomService/ListRooms",
	}
	serverAPI := []string{
		"/", "//", "/%2F", "/agent", "//agent", "/%61gent", "/agent/", "/./agent", "/rtc/../agent",
		roomService + "ListRooms", "/" + roomService + "ListRooms", "/%2F" + roomService[1:] + "ListRooms", "/%74wirp/livekit.RoomService/ListRooms",
	}
	for name, c := range map[string]struct {
		settings rig.Settings
		paths    []string
	}{"by default": {nil, append(serverAPI, neverPassed...)}, "with the server API": {oneURL, neverPassed}} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			config := rig.NewLiveKitConfig(t)
			w := newWorld(t, config, c.settings, between(t, config, func(w http.ResponseWriter, r *http.Request, pass http.Handler) {
				if r.Header.Get("X-Probe") != "" {
					t.Errorf("LiveKit saw %s %s for %s", r.Method, r.URL, r.Header.Get("X-Probe"))
				}
				pass.ServeHTTP(w, r)
			})).up()
			_, token := w.roomAdmin("lobby", "ada")
			for _, path := range c.paths {
				headers := []string{"Authorization: Bearer " + token, "X-Probe: " + path}
				for _, request := range []rawRequest{plainRequest("GET "+path, headers...), plainRequest("POST "+path, headers...), socketRequest(path, headers...)} {
					if status, _ := request.send(t, w.Settings["GATEHOUSE_LISTEN"]); status < 300 {
						t.Errorf("%s gave %d", request.line, status)
					}
				}
			}
		})
	}
}

func TestAGateThatIsGivenForLiveKitRefusesToPassItsCallsOn(t *testing.T) {
	w := start(t, oneURL)
	behind := newGate(t, w.livekit.LiveKitConfig, oneURL, rig.Settings{"LIVEKIT_URL": w.URL})
	behind.Start()
	behind.As(rig.Bearer(w.admin.Token("lobby", "ada"))).Get("/rtc/validate").Expect(400, "error~LIVEKIT_URL")
	behind.As().Get("/").Expect(400, "error~LIVEKIT_URL")
	doctor(t, behind, 1).has("livekit", "fault", "not the gate")
}
