package decentraland

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

// worldPermissions is who may do what in a world.
type worldPermissions struct {
	owner gate.User
	// open is whether everyone may enter. Otherwise only the owner and the guests may.
	open   bool
	guests map[gate.User]bool
	// staff are the wallets that may deploy or stream somewhere in the world.
	staff []gate.User
}

func (s *Services) fetchPermissions(ctx context.Context, world gate.Scope) (worldPermissions, error) {
	var answer struct {
		Owner       string `json:"owner"`
		Permissions map[string]struct {
			Type    string   `json:"type"`
			Wallets []string `json:"wallets"`
		} `json:"permissions"`
	}
	err := s.worlds.Get(ctx, outside.Path("world", nameOf(world), "permissions"), &answer)
	if errors.Is(err, outside.ErrNotFound) {
		return worldPermissions{}, errNoWorld()
	}
	if err != nil {
		return worldPermissions{}, err
	}
	access := answer.Permissions["access"]
	if access.Type == "" {
		return worldPermissions{}, s.worlds.BadAnswer("the world has no type of access")
	}
	staff := slices.Concat(answer.Permissions["deployment"].Wallets, answer.Permissions["streaming"].Wallets)
	p := worldPermissions{open: access.Type == "unrestricted", staff: walletsOf(staff...)}
	if owner, ok := gate.ParseWallet(answer.Owner); ok {
		p.owner = owner
	}
	if access.Type == "allow-list" {
		p.guests = walletSet(access.Wallets)
	}
	return p, nil
}

// checkAccess refuses a wallet that a world does not admit. While the worlds server is down,
// the last known list still admits its wallets for a while. Any other wallet gets the outage
// and not a refusal, which a client would take for a ban.
func (s *Services) checkAccess(ctx context.Context, world gate.Scope, wallet gate.User) error {
	if world == genesis || !s.worlds.On() {
		return nil
	}
	fetch := func(ctx context.Context) (worldPermissions, error) { return s.fetchPermissions(ctx, world) }
	p, outage, err := s.permissions.GetOrLast(ctx, string(world), accessGrace, fetch)
	switch {
	case err != nil:
		return err
	case p.open || p.owner == wallet || p.guests[wallet]:
		return nil
	case outage != nil:
		return outage
	}
	return gate.Errorf(gate.Unauthenticated, "the wallet is not on the world's access list")
}

// sceneOfWorld returns the id of the scene of a world that has only one.
func (s *Services) sceneOfWorld(ctx context.Context, world gate.Scope) (string, error) {
	if !s.worlds.On() {
		return "", gate.Errorf(gate.Invalid,
			"sceneId is the world's name, which cannot be resolved, because WORLD_CONTENT_URL is not set")
	}
	fetch := func(ctx context.Context) (string, error) { return s.fetchSceneOfWorld(ctx, world) }
	id, _, err := s.worldScenes.GetOrLast(ctx, string(world), accessGrace, fetch)
	return id, err
}

func (s *Services) fetchSceneOfWorld(ctx context.Context, world gate.Scope) (string, error) {
	var about struct {
		Configurations *struct {
			Scenes []string `json:"scenesUrn"`
		} `json:"configurations"`
	}
	err := s.worlds.Get(ctx, outside.Path("world", nameOf(world), "about"), &about)
	switch {
	case errors.Is(err, outside.ErrNotFound):
		return "", errNoWorld()
	case err != nil:
		return "", err
	case about.Configurations == nil:
		return "", s.worlds.BadAnswer("the world has no configuration")
	case len(about.Configurations.Scenes) == 0:
		return "", gate.Errorf(gate.NotFound, "the world has no scene")
	case len(about.Configurations.Scenes) > 1:
		return "", gate.Errorf(gate.Invalid, "sceneId must be the id of a scene, because the world has several")
	}
	id, ok := parseSceneURN(about.Configurations.Scenes[0])
	if !ok {
		return "", s.worlds.BadAnswer("the scene's URN cannot be read")
	}
	return id, nil
}

// parseSceneURN returns the id in "urn:decentraland:entity:<id>", which a query may follow.
func parseSceneURN(text string) (id string, ok bool) {
	urn, err := url.Parse(text)
	if err != nil {
		return "", false
	}
	id, found := strings.CutPrefix(urn.Opaque, "decentraland:entity:")
	return id, found && isSceneID(id)
}

func errNoWorld() error { return gate.Errorf(gate.NotFound, "there is no world of that name") }
