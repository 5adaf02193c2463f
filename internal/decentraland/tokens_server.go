package decentraland

import (
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
)

// ServerIdentity is that of the server which runs a scene's code. Clients trust what it sends.
const ServerIdentity gate.User = "authoritative-server"

const previewPrefix = "preview-"

func (d *Routes) serverAdapter(r *httpx.Request, _ httpx.None) (Adapter, error) {
	ctx := r.Context()
	s, err := d.verifySigner(r, signedfetch.ServerSigner, signedfetch.SceneSigner)
	if err != nil {
		return Adapter{}, err
	}
	// One server runs every scene, so each scene has a limit of its own. In a preview any wallet
	// may ask, and could name any number of scenes.
	isServer := strings.EqualFold(string(s.Signer), strings.TrimSpace(d.Settings.ServerAddress))
	limited := s.Signer
	if isServer {
		limited = gate.User(s.Metadata.Text("sceneid"))
	}
	if err := d.Limits.Token(gate.Person(s.Signer), limited); err != nil {
		return Adapter{}, err
	}

	var room gate.Room
	switch {
	case d.Atlas.isPreview(realmOf(s)):
		room, err = d.previewRoom(s.Metadata.Text("sceneid"))
	case isServer:
		room, err = d.sceneOf(r, s)
	default:
		err = gate.Errorf(gate.Unauthenticated, "the signer is not the wallet in AUTHORITATIVE_SERVER_ADDRESS")
	}
	if err != nil {
		return Adapter{}, err
	}
	if err := d.Services.checkDenyList(ctx, s.Signer); err != nil {
		return Adapter{}, err
	}

	// A sanction holds whether it names the wallet or the identity.
	var muted gate.Channels
	for _, user := range []gate.User{s.Signer, ServerIdentity} {
		decision, err := d.Service.Admit(ctx, gate.TokenRequest{User: user, Room: room})
		if err != nil {
			return Adapter{}, err
		}
		muted |= decision.Muted
	}
	join := visitorsJoin()
	join.User = ServerIdentity
	return d.adapterFor(room, join, muted)
}

// previewRoom returns the room of a scene on a creator's own machine.
func (d *Routes) previewRoom(sceneID string) (gate.Room, error) {
	name := previewPrefix + sceneID
	_, _, isOtherKind := d.Atlas.parseName(name)
	if !previewID.MatchString(sceneID) || len(name) > maxRoomBytes || isOtherKind || name == d.Settings.MessagesRoom {
		return gate.Room{}, gate.Errorf(gate.Invalid, "sceneId is not the id of a scene in a preview")
	}
	return d.Atlas.Locate(name), nil
}
