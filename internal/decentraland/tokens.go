package decentraland

import (
	"github.com/go-json-experiment/json"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
	"github.com/gatehouse-gate/gatehouse/internal/live/token"
)

// Adapter tells an explorer, which is Decentraland's client, where to connect.
type Adapter struct {
	Adapter string `json:"adapter" doc:"livekit:<url>?access_token=<token>"`
}

// signedInHandler is the authentication of a route whose handler verifies the signature
// itself, because it needs the signed metadata.
var signedInHandler = &httpx.Auth{
	Schemes:  []string{httpx.SchemeSigned},
	Identify: func(*httpx.Request) error { return nil },
}

func (d *Routes) registerTokens(rt *httpx.Router) {
	op := operation("POST /get-scene-adapter", "getSceneAdapter",
		"Mint a token for the room of a scene", signedInHandler)
	httpx.Handle(rt, op, d.sceneAdapter)

	op = operation("POST /get-server-scene-adapter", "getServerSceneAdapter",
		"Mint a token for the server that runs a scene's code", signedInHandler)
	httpx.Handle(rt, op, d.serverAdapter)

	op = operation("GET /private-messages/token", "getPrivateMessagesToken",
		"Mint a token for private messages", signedInHandler)
	httpx.Handle(rt, op, d.messagesAdapter)
}

// verifyTokenRequest returns the signature on a request for a token. It refuses a wallet that
// is over its rate limit or on the deny list.
func (d *Routes) verifyTokenRequest(r *httpx.Request) (*signedfetch.Signature, error) {
	s, err := d.Verifier.VerifyPersonal(r.Request)
	if err != nil {
		return nil, err
	}
	if err := d.Limits.Token(gate.Person(s.Signer), s.Signer); err != nil {
		return nil, err
	}
	if err := d.Services.checkDenyList(r.Context(), s.Signer); err != nil {
		return nil, err
	}
	return s, nil
}

func (d *Routes) sceneAdapter(r *httpx.Request, _ httpx.None) (Adapter, error) {
	s, err := d.verifyTokenRequest(r)
	if err != nil {
		return Adapter{}, err
	}
	// The parcels come from the scene's id. The parcel in the metadata is only the client's
	// claim, so it is never read.
	room, err := d.roomOf(r.Context(), s.Metadata.Text("realmname"), s.Metadata.Text("sceneid"))
	if err != nil {
		return Adapter{}, err
	}
	if err := d.Services.checkAccess(r.Context(), room.Scope.World(), s.Signer); err != nil {
		return Adapter{}, err
	}
	return d.mintAdapter(r, s, room, visitorsJoin())
}

func visitorsJoin() token.Join {
	return token.Join{CanPublish: true, MicrophoneOnly: true, CanUpdateOwnMetadata: true}
}

func (d *Routes) messagesAdapter(r *httpx.Request, _ httpx.None) (Adapter, error) {
	s, err := d.verifyTokenRequest(r)
	if err != nil {
		return Adapter{}, err
	}
	if !s.Metadata.SignedBy(signedfetch.ExplorerSigner) {
		return Adapter{}, gate.Errorf(gate.Invalid, "signer in the metadata must be %s", signedfetch.ExplorerSigner)
	}
	privacy := d.Services.privacyOf(r.Context(), s.Signer)
	metadata, err := json.Marshal(map[string]string{"private_messages_privacy": privacy})
	if err != nil {
		return Adapter{}, err
	}
	return d.mintAdapter(r, s, d.Atlas.Locate(d.Settings.MessagesRoom), token.Join{Metadata: string(metadata)})
}

// mintAdapter decides whether the signer may enter the room, and mints the token. Call it
// after every call to an outside service, so that a slow one cannot make the decision stale.
func (d *Routes) mintAdapter(
	r *httpx.Request, s *signedfetch.Signature, room gate.Room, join token.Join,
) (Adapter, error) {
	request := gate.TokenRequest{User: s.Signer, Room: room, Device: s.Metadata.Text("deviceidentifier"), IP: r.ClientIP()}
	decision, err := d.Service.Admit(r.Context(), request)
	if err != nil {
		return Adapter{}, err
	}
	join.User = s.Signer
	return d.adapterFor(room, join, decision.Muted)
}

func (d *Routes) adapterFor(room gate.Room, join token.Join, muted gate.Channels) (Adapter, error) {
	join.Room = room.Name
	join.CanSubscribe = true
	join.CanPublishData = true
	token, err := d.Minter.Mint(join, muted)
	if err != nil {
		return Adapter{}, err
	}
	return Adapter{Adapter: "livekit:" + d.Minter.ClientURL + "?access_token=" + token}, nil
}
