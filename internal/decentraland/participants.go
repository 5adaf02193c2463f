package decentraland

import (
	"cmp"
	"context"
	"slices"
	"time"

	"golang.org/x/time/rate"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/httpx"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

// Anyone may ask who is in a scene. Answers are shared for participantsTTL, and all strangers
// together cause no more look-ups than participantsRate a second.
const (
	participantsTTL   = 2 * time.Second
	participantsRate  = 10
	participantsBurst = 20
)

// SceneParticipants is who is in a scene's room.
type SceneParticipants struct {
	OK   bool      `json:"ok"`
	Data Addresses `json:"data"`
}

// Addresses is a list of wallets.
type Addresses struct {
	Addresses []gate.User `json:"addresses" nullable:"false"`
}

type participants struct {
	*Routes
	answers *outside.Cache[[]gate.User]
	budget  *rate.Limiter
}

func (d *Routes) registerParticipants(rt *httpx.Router) {
	p := participants{
		Routes:  d,
		answers: outside.NewCache[[]gate.User](1000, participantsTTL),
		budget:  rate.NewLimiter(participantsRate, participantsBurst),
	}
	op := operation("GET /scene-participants", "listSceneParticipants", "List the wallets in a scene's room, or in a world's", nil,
		httpx.Param{Name: "pointer", Description: "A parcel of the scene, such as -12,40."},
		httpx.Param{Name: "realm_name", Description: "A realm or a world. The default is main."})
	httpx.Handle(rt, op, p.list)
}

func (p participants) list(r *httpx.Request, _ httpx.None) (SceneParticipants, error) {
	if err := p.Limits.Public(r); err != nil {
		return SceneParticipants{}, err
	}
	pointer, realm := r.Query("pointer"), cmp.Or(r.Query("realm_name"), "main")
	world, realmIsWorld := parseWorld(realm)
	parcel, isParcel := gate.ParseParcel(pointer)
	switch {
	case len(realm)+len(pointer) > maxRoomBytes:
		return SceneParticipants{}, gate.Errorf(gate.Invalid, "pointer and realm_name are too long")
	case pointer == "" && !realmIsWorld:
		return SceneParticipants{}, gate.Errorf(gate.Invalid, "pointer is required, unless realm_name is a world")
	case pointer != "" && !isParcel:
		return SceneParticipants{}, gate.Errorf(gate.Invalid, `pointer must be two whole numbers, as in "-12,40"`)
	case realmIsWorld:
		realm = nameOf(world)
	default:
		world = genesis
	}

	wallets, err := p.answers.Get(r.Context(), parcel+" "+realm, func(ctx context.Context) ([]gate.User, error) {
		if !p.budget.Allow() {
			return nil, gate.Errorf(gate.RateLimited, "too many scenes are being asked about: wait, and try again")
		}
		room, err := p.roomAt(ctx, world, realm, parcel)
		if err != nil {
			return nil, err
		}
		identities, err := p.Minter.Server.Identities(ctx, room)
		slices.Sort(identities)
		return walletsOf(identities...), gate.Outage("LiveKit cannot be reached", err)
	})
	return SceneParticipants{OK: true, Data: Addresses{wallets}}, err
}

// roomAt returns the name of the room of the scene on a parcel, or without a parcel that of the world.
func (p participants) roomAt(ctx context.Context, world gate.Scope, realm, parcel string) (string, error) {
	if parcel == "" {
		return p.Settings.CommsRoomPrefix + realm, nil
	}
	id, err := p.Atlas.scenes.idOn(ctx, world+gate.Scope("/"+parcel))
	if err != nil {
		return "", err
	}
	if id == "" {
		return "", gate.Errorf(gate.NotFound, "there is no scene on that parcel")
	}
	room, err := p.Atlas.sceneRoom(realm, id)
	return room.Name, err
}
