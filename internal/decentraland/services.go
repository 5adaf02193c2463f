package decentraland

import (
	"context"
	"errors"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/outside"
)

const (
	// rightsTerm is how long permissions and the like are taken to be current.
	rightsTTL   = 10 * time.Second
	denyListTTL = 30 * time.Second
	namesTTL    = 5 * time.Minute
	// accessGrace is how long a world's last access list goes on admitting in an outage.
	accessGrace = 15 * time.Minute
	// pageLimit is the most that the services give at a time, and that the routes do.
	pageLimit = 100
)

// Services are the clients of Decentraland's other services. They are also the
// [gate.Registry] of who holds land.
type Services struct {
	worlds, lambdas, social, denylist *outside.Service

	permissions *outside.Cache[worldPermissions]
	worldScenes *outside.Cache[string]
	grants      *outside.Cache[parcelGrant]
	operators   *outside.Cache[[]gate.User]
	owners      *outside.Cache[gate.User]
	names       *outside.Cache[map[gate.User]string]
	privacy     *outside.Cache[string]
	denied      *outside.Cache[map[gate.User]bool]
}

// NewServices returns the clients of the services that have a URL.
func NewServices(s Settings, atlas *Atlas) *Services {
	denylist := outside.NewService("the deny list", s.DenylistURL) // It is a whole URL, and no base.
	return &Services{
		worlds: atlas.scenes.worlds, lambdas: newService("the lambdas server", s.LambdasURL), social: newService("the social service", s.SocialURL), denylist: denylist,
		permissions: outside.NewCache[worldPermissions](10_000, rightsTTL), worldScenes: outside.NewCache[string](10_000, rightsTTL),
		grants: outside.NewCache[parcelGrant](10_000, rightsTTL), operators: outside.NewCache[[]gate.User](50_000, rightsTTL),
		owners: outside.NewCache[gate.User](10_000, rightsTTL), names: outside.NewCache[map[gate.User]string](1000, namesTTL),
		privacy: outside.NewCache[string](50_000, time.Second), denied: outside.NewCache[map[gate.User]bool](1, denyListTTL),
	}
}

// walletsOf returns the wallets among texts. The services write none as null.
func walletsOf(texts ...string) (wallets []gate.User) {
	for _, text := range texts {
		if wallet, ok := gate.ParseWallet(text); ok && !slices.Contains(wallets, wallet) {
			wallets = append(wallets, wallet)
		}
	}
	return wallets
}

func walletSet(texts []string) map[gate.User]bool {
	set := map[gate.User]bool{}
	for _, text := range texts {
		if wallet, ok := gate.ParseWallet(text); ok {
			set[wallet] = true
		}
	}
	return set
}

// checkDenyList refuses a listed wallet. In an outage the last good copy serves.
func (s *Services) checkDenyList(ctx context.Context, wallet gate.User) error {
	if !s.denylist.On() {
		return nil
	}
	denied, _, err := s.denied.GetOrLast(ctx, "", outside.Forever, func(ctx context.Context) (map[gate.User]bool, error) {
		var answer struct {
			Users []struct {
				Wallet string `json:"wallet"`
			} `json:"users"`
		}
		if err := s.denylist.Get(ctx, "", &answer); err != nil {
			return nil, err
		}
		if answer.Users == nil {
			return nil, s.denylist.BadAnswer("it has no list of users")
		}
		var listed []string
		for _, user := range answer.Users {
			listed = append(listed, user.Wallet)
		}
		return walletSet(listed), nil
	})
	if denied[wallet] {
		return gate.Errorf(gate.Unauthenticated, "the wallet is on the deny list")
	}
	return err
}

// privacyOf returns who may send a wallet private messages. It is only a hint to
// clients, so an outage gives the last setting known, or else the default.
func (s *Services) privacyOf(ctx context.Context, wallet gate.User) string {
	const fallback = "all"
	if !s.social.On() {
		return fallback
	}
	privacy, _, err := s.privacy.GetOrLast(ctx, string(wallet), outside.Forever, func(ctx context.Context) (string, error) {
		var answer struct {
			Privacy string `json:"private_messages_privacy"`
		}
		err := s.social.Get(ctx, outside.Path("v1", "users", string(wallet), "privacy-settings"), &answer)
		if errors.Is(err, outside.ErrNotFound) {
			return fallback, nil
		} else if err == nil && (answer.Privacy == "" || len(answer.Privacy) > 64) {
			err = s.social.BadAnswer("it has no privacy setting")
		}
		return answer.Privacy, err
	})
	if err != nil {
		return fallback
	}
	return privacy
}

// ownerOfName returns the wallet that has claimed a name.
func (s *Services) ownerOfName(ctx context.Context, name string) (gate.User, error) {
	if !s.lambdas.On() {
		return "", gate.Errorf(gate.NotFound, "names cannot be looked up, because LAMBDAS_URL is not set: give an address")
	}
	if _, err := gate.ParseUser(name); err != nil {
		return "", gate.Errorf(gate.Invalid, "the name must be 1 to 256 bytes, without control characters")
	}
	name = strings.TrimSuffix(strings.TrimSpace(name), ".dcl.eth")
	return s.owners.Get(ctx, name, func(ctx context.Context) (gate.User, error) {
		var answer struct {
			Owner string `json:"owner"`
		}
		if err := s.lambdas.Get(ctx, outside.Path("names", name, "owner"), &answer); errors.Is(err, outside.ErrNotFound) {
			return "", gate.Errorf(gate.NotFound, "nobody owns that name")
		} else if err != nil {
			return "", err
		}
		if owner, ok := gate.ParseWallet(answer.Owner); ok {
			return owner, nil
		}
		return "", s.lambdas.BadAnswer("the name's owner is no wallet")
	})
}

// namesOf returns the names of those users who have a profile.
func (s *Services) namesOf(ctx context.Context, users []gate.User) (map[gate.User]string, error) {
	all := map[gate.User]string{}
	if !s.lambdas.On() {
		return all, nil
	}
	var wallets []string
	for _, user := range users {
		if user.IsWallet() {
			wallets = append(wallets, string(user))
		}
	}
	for ids := range slices.Chunk(wallets, pageLimit) {
		names, err := s.names.Get(ctx, strings.Join(ids, ""), func(ctx context.Context) (map[gate.User]string, error) { return s.profiles(ctx, ids) })
		if err != nil {
			return nil, err
		}
		for wallet, name := range names {
			all[wallet] = name
		}
	}
	return all, nil
}

func (s *Services) profiles(ctx context.Context, ids []string) (map[gate.User]string, error) {
	var profiles []struct {
		Avatars []struct {
			Name    string `json:"name"`
			Claimed bool   `json:"hasClaimedName"`
			Address string `json:"ethAddress"`
		} `json:"avatars"`
	}
	err := s.lambdas.Post(ctx, "/profiles", map[string][]string{"ids": ids}, &profiles)
	names := map[gate.User]string{}
	for _, profile := range profiles {
		if len(profile.Avatars) == 0 {
			continue
		}
		avatar := profile.Avatars[0]
		if wallet, ok := gate.ParseWallet(avatar.Address); ok && avatar.Claimed {
			names[wallet] = avatar.Name
		} else if ok {
			names[wallet] = avatar.Name + "#" + string(wallet[len(wallet)-4:])
		}
	}
	return names, err
}

// sceneOfWorld returns the id of the scene of a world that has only one.
func (s *Services) sceneOfWorld(ctx context.Context, world gate.Scope) (string, error) {
	if !s.worlds.On() {
		return "", gate.Errorf(gate.Invalid, "sceneId is the world's name, which cannot be resolved, because WORLD_CONTENT_URL is not set")
	}
	id, _, err := s.worldScenes.GetOrLast(ctx, string(world), accessGrace, func(ctx context.Context) (string, error) {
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
		if urn, err := url.Parse(about.Configurations.Scenes[0]); err == nil {
			if id, found := strings.CutPrefix(urn.Opaque, "decentraland:entity:"); found && isSceneID(id) {
				return id, nil
			}
		}
		return "", s.worlds.BadAnswer("the scene's URN cannot be read")
	})
	return id, err
}

func errNoWorld() error { return gate.Errorf(gate.NotFound, "there is no world of that name") }

// newService returns the service at a base URL.
func newService(name, base string) *outside.Service {
	return outside.NewService(name, strings.TrimRight(base, "/"))
}
