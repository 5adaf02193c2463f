package decentraland

import (
	"context"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
	"github.com/gatehouse-gate/gatehouse/internal/signedfetch"
)

// sceneCall is a request that a scene's code had the visitor's wallet sign. The visitor never
// sees what is signed, so the signature gives rights only on that scene's places.
type sceneCall struct {
	room gate.Room
	// moderated are the scene's places that the signer may moderate, the base parcel first.
	moderated []gate.Scope
}

type sceneCallKey struct{}

// sceneCallOf returns what identifySceneStaff found out about the request.
func sceneCallOf(r *api.Request) sceneCall {
	call, _ := r.Context().Value(sceneCallKey{}).(sceneCall)
	return call
}

// roomOf returns the room of a scene, with its places.
func (d *Routes) roomOf(ctx context.Context, realm, id string) (gate.Room, error) {
	// If a world has only one scene, the Unity client sends the world's name as the scene's id.
	world, realmIsWorld := parseWorld(realm)
	if realmIsWorld && strings.EqualFold(id, realm) {
		var err error
		id, err = d.Services.sceneOfWorld(ctx, world)
		if err != nil {
			return gate.Room{}, err
		}
	}
	room, err := d.Atlas.sceneRoom(realm, id)
	if err != nil {
		return gate.Room{}, err
	}
	room.Places, err = d.Atlas.Places(ctx, room)
	return room, err
}

// verifyScene returns the request's signature, if one of the given programs asked the wallet
// for it. The request counts against the wallet's rate limit.
func (d *Routes) verifyScene(r *api.Request, signers ...string) (*signedfetch.Signature, error) {
	s, err := d.Verifier.Verify(r.Request)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(signers, s.Metadata.SignedBy) {
		return nil, gate.Errorf(gate.Invalid, "signer in the metadata must be %s", strings.Join(signers, " or "))
	}
	return s, d.Limits.Moderation(gate.Person(s.Signer))
}

// sceneOf returns the room of the scene that the signed metadata names. The parcel in the
// metadata is only the client's claim, so it is never read.
func (d *Routes) sceneOf(r *api.Request, s *signedfetch.Signature) (gate.Room, error) {
	realm := s.Metadata.Text("realm/servername")
	if realm == "" {
		realm = s.Metadata.Text("realmname")
	}
	return d.roomOf(r.Context(), realm, s.Metadata.Text("sceneid"))
}

// asSceneStaff returns the caller that a wallet is within a scene, and the scene's places
// that it may moderate. Its rights come from its roles, and from the land that it holds.
func (d *Routes) asSceneStaff(
	ctx context.Context, room gate.Room, wallet gate.User,
) (gate.Caller, []gate.Scope, error) {
	caller := gate.Steward(wallet, room.Places, nil)
	moderated, err := d.moderatedPlaces(ctx, caller, room)
	if err != nil {
		return caller, nil, err
	}
	// If its roles cover the whole scene, there is no need to ask who holds the land.
	if len(moderated) == len(room.Places) {
		return caller, moderated, nil
	}
	holders, err := d.Services.holders(ctx, room.Places, wallet)
	if err != nil {
		return caller, nil, err
	}
	caller = gate.Steward(wallet, room.Places, holders[wallet])
	moderated, err = d.moderatedPlaces(ctx, caller, room)
	return caller, moderated, err
}

// moderatedPlaces returns those of the room's places that c may moderate, in the room's order.
func (d *Routes) moderatedPlaces(ctx context.Context, c gate.Caller, room gate.Room) ([]gate.Scope, error) {
	standing, err := d.Service.Standing(ctx, c)
	if err != nil {
		return nil, err
	}
	var places []gate.Scope
	for _, place := range room.Places {
		if _, found := slices.BinarySearch(standing.Scopes[gate.PermitModerate], place); found {
			places = append(places, place)
		}
	}
	return places, nil
}

// identifySceneStaff authenticates a request that a scene signed for one of its owners,
// operators or admins. The signature on a write can be used only once.
func (d *Routes) identifySceneStaff(r *api.Request) error {
	s, err := d.verifyScene(r, signedfetch.SceneSigner)
	if err != nil {
		return err
	}
	authErr := d.authorizeSceneCall(r, s)
	if isRead(r) {
		return authErr
	}
	if authErr != nil && gate.AsError(authErr).Code != gate.Unavailable {
		return authErr
	}
	// An outage uses up the signature too. The signer may well have the right, and a copy of
	// the request must not succeed later.
	if err := d.Service.Spend(r.Context(), systemCaller, s.Key(), s.Expires()); err != nil {
		return err
	}
	return authErr
}

// authorizeSceneCall sets the request's caller and its [sceneCall]. It refuses a signer who
// may moderate none of the scene's places.
func (d *Routes) authorizeSceneCall(r *api.Request, s *signedfetch.Signature) error {
	room, err := d.sceneOf(r, s)
	if err != nil {
		return err
	}
	caller, moderated, err := d.asSceneStaff(r.Context(), room, s.Signer)
	r.Caller = caller
	if err != nil {
		return err
	}
	if len(moderated) == 0 {
		return gate.Errorf(gate.Unauthenticated, "the signer is not an owner, an operator or an admin of this scene")
	}
	call := sceneCall{room: room, moderated: moderated}
	r.Request = r.WithContext(context.WithValue(r.Context(), sceneCallKey{}, call))
	return nil
}

// targetOf returns the wallet that a body names, by its address or by its name.
func (d *Routes) targetOf(ctx context.Context, addressField, address, nameField, name string) (gate.User, error) {
	switch {
	case address != "":
		return parseAddress(addressField, address)
	case name != "":
		return d.Services.ownerOfName(ctx, name)
	}
	return "", gate.Errorf(gate.Invalid, "%s or %s is required", addressField, nameField)
}

// checkNotStaff refuses a wallet that may moderate any part of the scene.
func (d *Routes) checkNotStaff(ctx context.Context, room gate.Room, wallet gate.User) error {
	_, moderated, err := d.asSceneStaff(ctx, room, wallet)
	if err != nil {
		return err
	}
	if len(moderated) > 0 {
		return gate.Errorf(gate.Invalid, "the wallet is an owner, an operator or an admin of this scene")
	}
	return nil
}

// sceneError turns an error of the service into one with the status that scenes expect. An
// error with one of the codes in alreadyDone counts as success.
func sceneError(err error, alreadyDone ...gate.Code) error {
	if err == nil {
		return nil
	}
	e := gate.AsError(err)
	if slices.Contains(alreadyDone, e.Code) {
		return nil
	}
	switch e.Code {
	case gate.Forbidden:
		return gate.Errorf(gate.Unauthenticated, "%s", e.Message)
	case gate.Protected, gate.Conflict:
		return gate.Errorf(gate.Invalid, "%s", e.Message)
	default:
		return err
	}
}
