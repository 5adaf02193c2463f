package decentraland

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
)

// sceneCall is a request that a scene's code had the visitor's wallet sign. The visitor never
// sees what is signed, so the signature gives rights only on that scene's places.
type sceneCall struct {
	room   gate.Room
	signer gate.User
	// home is the first of the scene's places that the signer may moderate. New records go there.
	home gate.Scope
}

type sceneCallKey struct{}

// sceneCallOf returns what identifySceneStaff found out about the request.
func sceneCallOf(r *httpx.Request) sceneCall {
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
func (d *Routes) verifyScene(r *httpx.Request, signers ...string) (*signedfetch.Signature, error) {
	s, err := d.verifySigner(r, signers...)
	if err != nil {
		return nil, err
	}
	return s, d.Limits.Moderation(gate.Person(s.Signer))
}

func (d *Routes) verifySigner(r *httpx.Request, signers ...string) (*signedfetch.Signature, error) {
	s, err := d.Verifier.Verify(r.Request)
	if err != nil {
		return nil, err
	}
	if !slices.ContainsFunc(signers, s.Metadata.SignedBy) {
		return nil, gate.Errorf(gate.Invalid, "signer in the metadata must be %s", strings.Join(signers, " or "))
	}
	return s, nil
}

// sceneOf returns the room of the scene that the signed metadata names. The parcel in the
// metadata is only the client's claim, so it is never read.
func (d *Routes) sceneOf(r *httpx.Request, s *signedfetch.Signature) (gate.Room, error) {
	return d.roomOf(r.Context(), realmOf(s), s.Metadata.Text("sceneid"))
}

func realmOf(s *signedfetch.Signature) string {
	return cmp.Or(s.Metadata.Text("realm/servername"), s.Metadata.Text("realmname"))
}

// moderatedPlaces returns those of the places that a wallet may moderate by its roles, or because
// they are among those that it holds. They keep their order.
func (d *Routes) moderatedPlaces(ctx context.Context, wallet gate.User, places, held []gate.Scope) ([]gate.Scope, error) {
	info, err := d.Service.Describe(ctx, gate.Steward(wallet, places, held))
	if err != nil {
		return nil, err
	}
	var moderated []gate.Scope
	for _, place := range places {
		if _, found := slices.BinarySearch(info.Scopes[gate.PermitModerate], place); found {
			moderated = append(moderated, place)
		}
	}
	return moderated, nil
}

// homeOf returns the first of a scene's places that a wallet may moderate, or "".
func (d *Routes) homeOf(ctx context.Context, room gate.Room, wallet gate.User) (gate.Scope, error) {
	byRole, err := d.moderatedPlaces(ctx, wallet, room.Places, nil)
	if err != nil {
		return "", err
	}
	// A ban suspends its user's rights on land too, so such places are not asked about.
	candidates, err := d.moderatedPlaces(ctx, wallet, room.Places, room.Places)
	if err != nil {
		return "", err
	}
	var firstByRole gate.Scope
	if len(byRole) > 0 {
		firstByRole = byRole[0]
		candidates = candidates[:max(0, slices.Index(candidates, firstByRole))]
	}
	held, err := d.Services.firstHeld(ctx, candidates, wallet)
	return cmp.Or(held, firstByRole), err
}

// actOn makes the signer the request's caller on their home and on those of the places that they
// may moderate. It returns a test for those places.
func (d *Routes) actOn(r *httpx.Request, places []gate.Scope) (mayModerate func(gate.Scope) bool, err error) {
	ctx, call := r.Context(), sceneCallOf(r)
	places = slices.Compact(slices.Sorted(slices.Values(append([]gate.Scope{call.home}, places...))))
	byRole, err := d.moderatedPlaces(ctx, call.signer, places, nil)
	if err != nil {
		return nil, err
	}
	others := slices.DeleteFunc(slices.Clone(places), func(place gate.Scope) bool {
		return place == call.home || slices.Contains(byRole, place)
	})
	held, err := d.Services.heldBy(ctx, others, call.signer)
	if err != nil {
		return nil, err
	}
	held = append(held, call.home)
	r.Caller = gate.Steward(call.signer, places, held)
	moderated, err := d.moderatedPlaces(ctx, call.signer, places, held)
	return func(place gate.Scope) bool { return slices.Contains(moderated, place) }, err
}

// identifySceneStaff authenticates a request that a scene signed for one of its owners,
// operators or admins. The signature on a write can be used only once.
func (d *Routes) identifySceneStaff(r *httpx.Request) error {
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
	if err := d.Service.Spend(urgent.Mark(r.Context()), systemCaller, s.Key(), s.Expires()); err != nil {
		return err
	}
	return authErr
}

// authorizeSceneCall sets the request's caller and its [sceneCall]. It refuses a signer who
// may moderate none of the scene's places.
func (d *Routes) authorizeSceneCall(r *httpx.Request, s *signedfetch.Signature) error {
	room, err := d.sceneOf(r, s)
	if err != nil {
		return err
	}
	home, err := d.homeOf(r.Context(), room, s.Signer)
	if err != nil {
		return err
	}
	if home == "" {
		return gate.Errorf(gate.Unauthenticated, "the signer is not an owner, an operator or an admin of this scene")
	}
	r.Caller = gate.Steward(s.Signer, []gate.Scope{home}, []gate.Scope{home})
	call := sceneCall{room: room, signer: s.Signer, home: home}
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

// staffSearchTime is how long a request waits to learn whether a wallet holds any parcel of a
// large scene.
const staffSearchTime = 800 * time.Millisecond

// checkNotStaff refuses a wallet that may moderate any part of the scene. Of a large scene that
// is seen for the first time, only so many parcels can be asked about.
func (d *Routes) checkNotStaff(ctx context.Context, room gate.Room, wallet gate.User) error {
	isStaff := gate.Errorf(gate.Invalid, "the wallet is an owner, an operator or an admin of this scene")
	byRole, err := d.moderatedPlaces(ctx, wallet, room.Places, nil)
	if err != nil {
		return err
	}
	if len(byRole) > 0 {
		return isStaff
	}

	search := ctx
	if room.Scope.World() == genesis && len(room.Places) > maxSurveyCalls {
		var cancel context.CancelFunc
		search, cancel = context.WithTimeout(ctx, staffSearchTime)
		defer cancel()
	}
	home, err := d.homeOf(search, room, wallet)
	ranOutOfTime := err != nil && search.Err() != nil && ctx.Err() == nil
	switch {
	case home != "", ranOutOfTime && d.Services.isKnownToHold(room.Places, wallet):
		return isStaff
	case ranOutOfTime:
		return nil
	default:
		return err
	}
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
