package decentraland

import (
	"github.com/go-json-experiment/json"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
	"github.com/gatehouse-gate/gatehouse/internal/signedfetch"
	"github.com/gatehouse-gate/gatehouse/livekit"
)

// Adapter tells an explorer where to connect.
type Adapter struct {
	Adapter string `json:"adapter" doc:"livekit:<url>?access_token=<token>"`
}

// signedInHandler describes a route whose handler verifies the signature itself,
// since it needs the metadata.
var signedInHandler = &api.Auth{Schemes: []string{api.SchemeSigned}, Identify: func(*api.Request) error { return nil }}

func (d *Routes) registerTokens(rt *api.Router) {
	api.Handle(rt, operation("POST /get-scene-adapter", "getSceneAdapter", "Mint a token for the room of a scene", signedInHandler), d.sceneAdapter)
	api.Handle(rt, operation("GET /private-messages/token", "getPrivateMessagesToken", "Mint a token for private messages", signedInHandler), d.messagesAdapter)
}

// applicant returns the signature of a wallet that may ask for a token.
func (d *Routes) applicant(r *api.Request) (*signedfetch.Signature, error) {
	s, err := d.Verifier.VerifyPersonal(r.Request)
	if err != nil {
		return nil, err
	}
	if err := d.Limits.Token(gate.Person(s.Signer), s.Signer); err != nil {
		return nil, err
	}
	return s, d.Services.checkDenyList(r.Context(), s.Signer)
}

func (d *Routes) sceneAdapter(r *api.Request, _ api.None) (Adapter, error) {
	s, err := d.applicant(r)
	if err != nil {
		return Adapter{}, err
	}
	// The room alone decides. The parcel that a request claims is never read.
	room, err := d.roomOf(r.Context(), s.Metadata.Text("realmname"), s.Metadata.Text("sceneid"))
	if err != nil {
		return Adapter{}, err
	}
	if err := d.Services.checkAccess(r.Context(), room.Scope.World(), s.Signer); err != nil {
		return Adapter{}, err
	}
	return d.adapter(r, s, room, livekit.Join{CanPublish: true, MicrophoneOnly: true, CanUpdateOwnMetadata: true})
}

func (d *Routes) messagesAdapter(r *api.Request, _ api.None) (Adapter, error) {
	s, err := d.applicant(r)
	if err != nil {
		return Adapter{}, err
	}
	if !s.Metadata.SignedBy(signedfetch.ExplorerSigner) {
		return Adapter{}, gate.Errorf(gate.Invalid, "signer in the metadata must be %s", signedfetch.ExplorerSigner)
	}
	metadata, err := json.Marshal(map[string]string{"private_messages_privacy": d.Services.privacyOf(r.Context(), s.Signer)})
	if err != nil {
		return Adapter{}, err
	}
	return d.adapter(r, s, d.Atlas.Locate(d.Settings.MessagesRoom), livekit.Join{Metadata: string(metadata)})
}

// adapter decides last, after every outside call, so that a slow service cannot
// leave the decision stale.
func (d *Routes) adapter(r *api.Request, s *signedfetch.Signature, room gate.Room, join livekit.Join) (Adapter, error) {
	decision, err := d.Service.Admit(r.Context(), gate.Entrant{User: s.Signer, Room: room, Device: s.Metadata.Text("deviceidentifier")})
	if err != nil {
		return Adapter{}, err
	}
	join.Room, join.User, join.CanSubscribe, join.CanPublishData = room.Name, s.Signer, true, true
	token, err := d.Minter.Mint(join, decision.Muted)
	return Adapter{"livekit:" + d.Minter.ClientURL + "?access_token=" + token}, err
}
