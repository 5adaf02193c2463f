package call

import (
	"context"
	"crypto/sha256"
	"encoding/base64"
	"net/http"
	"time"

	"github.com/livekit/protocol/auth"
	"github.com/livekit/protocol/ingress"
	lk "github.com/livekit/protocol/livekit"
	"github.com/twitchtv/twirp"
	"google.golang.org/protobuf/encoding/protojson"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// Admin is a backend that holds LiveKit's secret and goes round the gate.
type Admin struct {
	t       rig.T
	config  rig.LiveKitConfig
	rooms   lk.RoomService
	ingress lk.Ingress
}

// NewAdmin returns a backend of that server.
func NewAdmin(t rig.T, config rig.LiveKitConfig) *Admin {
	url, client := "http://"+rig.Address(config.Port), &http.Client{Timeout: rig.Patience}
	return &Admin{t, config, lk.NewRoomServiceProtobufClient(url, client), lk.NewIngressProtobufClient(url, client)}
}

// Token mints a join token with LiveKit's own library. Without a grant it has
// LiveKit's defaults.
func (a *Admin) Token(room, identity string, grant ...auth.VideoGrant) string {
	a.t.Helper()
	video := append(grant, auth.VideoGrant{})[0]
	video.RoomJoin, video.Room = true, room
	return a.sign(identity, &video)
}

func (a *Admin) sign(identity string, grant *auth.VideoGrant) string {
	a.t.Helper()
	token, err := auth.NewAccessToken(a.config.Key, a.config.Secret).SetIdentity(identity).SetVideoGrant(grant).SetValidFor(time.Hour).ToJWT()
	rig.Check(a.t, err)
	return token
}

func (a *Admin) over(room string) context.Context {
	token := a.sign("", &auth.VideoGrant{RoomAdmin: true, RoomCreate: true, RoomList: true, IngressAdmin: true, Room: room})
	ctx, err := twirp.WithHTTPRequestHeaders(context.Background(), http.Header{"Authorization": {"Bearer " + token}})
	rig.Check(a.t, err)
	return ctx
}

// CreateRoom makes a room that lasts while it is empty.
func (a *Admin) CreateRoom(name, metadata string) {
	a.t.Helper()
	_, err := a.rooms.CreateRoom(a.over(name), &lk.CreateRoomRequest{Name: name, Metadata: metadata, EmptyTimeout: 3600, DepartureTimeout: 3600})
	rig.Check(a.t, err)
}

// CreateRoomOn makes a room on one node of a cluster.
func (a *Admin) CreateRoomOn(node, name string) {
	a.t.Helper()
	_, err := a.rooms.CreateRoom(a.over(name), &lk.CreateRoomRequest{Name: name, NodeId: node, EmptyTimeout: 3600, DepartureTimeout: 3600})
	rig.Check(a.t, err)
}

// HasRoom reports whether LiveKit lists the room.
func (a *Admin) HasRoom(room string) bool {
	a.t.Helper()
	list, err := a.rooms.ListRooms(a.over(room), &lk.ListRoomsRequest{Names: []string{room}})
	rig.Check(a.t, err)
	return len(list.GetRooms()) > 0
}

// Metadata returns the metadata of a room, or "" if there is no such room.
func (a *Admin) Metadata(room string) string {
	a.t.Helper()
	list, err := a.rooms.ListRooms(a.over(room), &lk.ListRoomsRequest{Names: []string{room}})
	rig.Check(a.t, err)
	return append(list.GetRooms(), nil)[0].GetMetadata()
}

// Find returns a participant as LiveKit lists it, or nil.
func (a *Admin) Find(room, identity string) *lk.ParticipantInfo {
	a.t.Helper()
	list, err := a.rooms.ListParticipants(a.over(room), &lk.ListParticipantsRequest{Room: room})
	rig.Check(a.t, err)
	for _, p := range list.GetParticipants() {
		if p.GetIdentity() == identity {
			return p
		}
	}
	return nil
}

// Await waits until LiveKit lists a participant for whom every condition holds.
func (a *Admin) Await(room, identity string, conditions ...func(*lk.ParticipantInfo) bool) (p *lk.ParticipantInfo) {
	a.t.Helper()
	rig.Eventually(a.t, "LiveKit lists "+identity+" in "+room+" as expected", func() bool {
		p = a.Find(room, identity)
		holds := p != nil
		for _, condition := range conditions {
			holds = holds && condition(p)
		}
		return holds
	})
	return p
}

// Remove ends a connection.
func (a *Admin) Remove(room, identity string) {
	a.t.Helper()
	_, err := a.rooms.RemoveParticipant(a.over(room), &lk.RoomParticipantIdentity{Room: room, Identity: identity})
	rig.Check(a.t, err)
}

// Permit replaces a participant's permissions.
func (a *Admin) Permit(room, identity string, permission *lk.ParticipantPermission) {
	a.t.Helper()
	_, err := a.rooms.UpdateParticipant(a.over(room), &lk.UpdateParticipantRequest{Room: room, Identity: identity, Permission: permission})
	rig.Check(a.t, err)
}

// CreateIngress makes an RTMP ingress, and returns its id.
func (a *Admin) CreateIngress(room, identity string) string {
	a.t.Helper()
	info, err := a.ingress.CreateIngress(a.over(room), &lk.CreateIngressRequest{RoomName: room, ParticipantIdentity: identity})
	rig.Check(a.t, err)
	return info.GetIngressId()
}

// IngressToken mints the token with which LiveKit's ingress service would join.
func (a *Admin) IngressToken(room, identity, id string) string {
	a.t.Helper()
	token, err := ingress.BuildIngressToken(a.config.Key, a.config.Secret, room, identity, "", "", id)
	rig.Check(a.t, err)
	return token
}

// IsIngressEnabled reports whether an ingress may stream.
func (a *Admin) IsIngressEnabled(id string) bool {
	a.t.Helper()
	list, err := a.ingress.ListIngress(a.over(""), &lk.ListIngressRequest{IngressId: id})
	rig.Check(a.t, err)
	enabled := list.GetItems()[0].Enabled
	return enabled == nil || *enabled
}

// JoinWebhook returns the webhook with which LiveKit announces a participant, and the
// value of its Authorization header.
func (a *Admin) JoinWebhook(room string, who *lk.ParticipantInfo) (body, signature string) {
	a.t.Helper()
	text, err := protojson.Marshal(&lk.WebhookEvent{Event: "participant_joined", Room: &lk.Room{Name: room}, Participant: who})
	rig.Check(a.t, err)
	sum := sha256.Sum256(text)
	signature, err = auth.NewAccessToken(a.config.Key, a.config.Secret).SetSha256(base64.StdEncoding.EncodeToString(sum[:])).ToJWT()
	rig.Check(a.t, err)
	return string(text), signature
}
