package decentraland

import (
	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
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
}

func (d *Routes) sceneAdapter(r *api.Request, _ api.None) (Adapter, error) {
	s, err := d.Verifier.personal(r.Request)
	if err != nil {
		return Adapter{}, err
	}
	if err := d.Limits.Token(gate.Person(s.signer), s.signer); err != nil {
		return Adapter{}, err
	}
	// The room alone decides. The parcel that a request claims is never read.
	room, err := d.Atlas.sceneRoom(s.metadata.text("realmname"), s.metadata.text("sceneid"))
	if err != nil {
		return Adapter{}, err
	}
	if room.Places, err = d.Atlas.Places(r.Context(), room); err != nil {
		return Adapter{}, err
	}
	decision, err := d.Service.Admit(r.Context(), gate.Entrant{User: s.signer, Room: room, Device: s.metadata.text("deviceidentifier")})
	if err != nil {
		return Adapter{}, err
	}
	return d.adapter(decision, livekit.Join{
		Room: room.Name, User: s.signer,
		CanSubscribe: true, CanPublish: true, MicrophoneOnly: true, CanPublishData: true, CanUpdateOwnMetadata: true,
	})
}

func (d *Routes) adapter(decision gate.Decision, join livekit.Join) (Adapter, error) {
	token, err := d.Minter.Mint(join, decision.Muted)
	return Adapter{"livekit:" + d.Minter.ClientURL + "?access_token=" + token}, err
}
