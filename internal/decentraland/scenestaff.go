package decentraland

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
	"github.com/gatehouse-gate/gatehouse/internal/signedfetch"
)

// sceneCall is a request that a scene's code signed. Such a signature is weak, since
// the visitor never sees what is signed, so it counts on that scene's places alone.
type sceneCall struct {
	room gate.Room
	// held are the places that the signer moderates, the base parcel first.
	held []gate.Scope
}

type sceneCallKey struct{}

func sceneCallOf(r *api.Request) sceneCall {
	call, _ := r.Context().Value(sceneCallKey{}).(sceneCall)
	return call
}

// roomOf returns the room of a scene, with its places.
func (d *Routes) roomOf(ctx context.Context, realm, id string) (room gate.Room, err error) {
	// Unity sends a world's name for the scene of a world that has only one.
	if world, ok := parseWorld(realm); ok && strings.EqualFold(id, realm) {
		if id, err = d.Services.sceneOfWorld(ctx, world); err != nil {
			return room, err
		}
	}
	if room, err = d.Atlas.sceneRoom(realm, id); err == nil {
		room.Places, err = d.Atlas.Places(ctx, room)
	}
	return room, err
}

// verifyScene returns a signature by one of the signers, within its rate limit.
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

// sceneOf returns the room that a scene's metadata names. Its parcel is never read.
func (d *Routes) sceneOf(r *api.Request, s *signedfetch.Signature) (gate.Room, error) {
	realm := s.Metadata.Text("realm/servername")
	if realm == "" {
		realm = s.Metadata.Text("realmname")
	}
	return d.roomOf(r.Context(), realm, s.Metadata.Text("sceneid"))
}

// asSceneStaff returns a wallet as a caller on a scene, and the places that it moderates there.
func (d *Routes) asSceneStaff(ctx context.Context, room gate.Room, wallet gate.User) (gate.Caller, []gate.Scope, error) {
	moderated := func(c gate.Caller) ([]gate.Scope, error) {
		standing, err := d.Service.Standing(ctx, c)
		scopes := standing.Scopes[gate.PermitModerate]
		return slices.DeleteFunc(slices.Clone(room.Places), func(place gate.Scope) bool {
			_, found := slices.BinarySearch(scopes, place)
			return !found
		}), err
	}
	// Roles that cover the whole scene need no outside service.
	caller := gate.Steward(wallet, room.Places, nil)
	if held, err := moderated(caller); err != nil || len(held) == len(room.Places) {
		return caller, held, err
	}
	holders, err := d.Services.holders(ctx, room.Places, wallet)
	if err != nil {
		return caller, nil, err
	}
	caller = gate.Steward(wallet, room.Places, holders[wallet])
	held, err := moderated(caller)
	return caller, held, err
}

func (d *Routes) identifySceneStaff(r *api.Request) error {
	s, err := d.verifyScene(r, signedfetch.SceneSigner)
	if err != nil {
		return err
	}
	var call sceneCall
	if call.room, err = d.sceneOf(r, s); err == nil {
		r.Caller, call.held, err = d.asSceneStaff(r.Context(), call.room, s.Signer)
	}
	if err == nil && len(call.held) == 0 {
		return gate.Errorf(gate.Unauthenticated, "the signer is not an owner, an operator or an admin of this scene")
	}
	r.Request = r.WithContext(context.WithValue(r.Context(), sceneCallKey{}, call))
	// In an outage the signer may be authorised, so the signature must not stay usable.
	if r.Method == http.MethodGet || r.Method == http.MethodHead || (err != nil && gate.AsError(err).Code != gate.Unavailable) {
		return err
	}
	if spendErr := d.Service.Spend(r.Context(), reader, s.Key(), s.Expires()); spendErr != nil {
		return spendErr
	}
	return err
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

// checkOrdinary refuses a wallet that has a right on any part of the scene.
func (d *Routes) checkOrdinary(ctx context.Context, room gate.Room, wallet gate.User) error {
	_, held, err := d.asSceneStaff(ctx, room, wallet)
	if len(held) > 0 {
		return gate.Errorf(gate.Invalid, "the wallet is an owner, an operator or an admin of this scene")
	}
	return err
}

// inSceneTerms gives the service's refusals the statuses that scenes expect, and
// takes one that only says "done already" for success.
func inSceneTerms(err error, done ...gate.Code) error {
	if err == nil {
		return nil
	}
	switch e := gate.AsError(err); {
	case slices.Contains(done, e.Code):
		return nil
	case e.Code == gate.Forbidden:
		return gate.Errorf(gate.Unauthenticated, "%s", e.Message)
	case e.Code == gate.Protected || e.Code == gate.Conflict:
		return gate.Errorf(gate.Invalid, "%s", e.Message)
	}
	return err
}
