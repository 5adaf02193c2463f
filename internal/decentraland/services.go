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
	// rightsTTL is how long answers about owners, permissions and a world's scene are cached.
	rightsTTL   = 10 * time.Second
	denyListTTL = 30 * time.Second
	namesTTL    = 5 * time.Minute
	privacyTTL  = time.Second
	// accessGrace is how long the last answers about a world are used while its server is down.
	accessGrace = 15 * time.Minute
	// pageLimit is the largest page, both of the services and of the gate's scene routes.
	pageLimit = 100
)

// Services holds the clients of Decentraland's other services, and caches their answers. It
// is also the [gate.Registry] that says who holds land.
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

// NewServices returns the clients. A service whose URL is not set is never called.
func NewServices(s Settings, atlas *Atlas) *Services {
	return &Services{
		worlds:  atlas.scenes.worlds,
		lambdas: newService("the lambdas server", s.LambdasURL),
		social:  newService("the social service", s.SocialURL),
		// No path is appended to this URL, so a slash at its end must stay.
		denylist: outside.NewService("the deny list", s.DenylistURL),

		permissions: outside.NewCache[worldPermissions](10_000, rightsTTL),
		worldScenes: outside.NewCache[string](10_000, rightsTTL),
		grants:      outside.NewCache[parcelGrant](10_000, rightsTTL),
		operators:   outside.NewCache[[]gate.User](50_000, rightsTTL),
		owners:      outside.NewCache[gate.User](10_000, rightsTTL),
		names:       outside.NewCache[map[gate.User]string](1000, namesTTL),
		privacy:     outside.NewCache[string](50_000, privacyTTL),
		denied:      outside.NewCache[map[gate.User]bool](1, denyListTTL),
	}
}

// walletsOf returns each wallet among texts once. It skips any other text, such as the empty
// one that results when a service writes null for "nobody".
func walletsOf(texts ...string) (wallets []gate.User) {
	for _, text := range texts {
		wallet, ok := gate.ParseWallet(text)
		if ok && !slices.Contains(wallets, wallet) {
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

// checkDenyList refuses a wallet that is on the deny list. While the list cannot be fetched,
// the last good copy is used.
func (s *Services) checkDenyList(ctx context.Context, wallet gate.User) error {
	if !s.denylist.On() {
		return nil
	}
	denied, _, err := s.denied.GetOrLast(ctx, "", outside.Forever, s.fetchDenyList)
	if err != nil {
		return err
	}
	if denied[wallet] {
		return gate.Errorf(gate.Unauthenticated, "the wallet is on the deny list")
	}
	return nil
}

func (s *Services) fetchDenyList(ctx context.Context) (map[gate.User]bool, error) {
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
}

// defaultPrivacy lets everyone send a wallet private messages.
const defaultPrivacy = "all"

// privacyOf returns who may send a wallet private messages. It is only a hint to
// clients, so an outage gives the last setting known, or else the default.
func (s *Services) privacyOf(ctx context.Context, wallet gate.User) string {
	if !s.social.On() {
		return defaultPrivacy
	}
	fetch := func(ctx context.Context) (string, error) { return s.fetchPrivacy(ctx, wallet) }
	privacy, _, err := s.privacy.GetOrLast(ctx, string(wallet), outside.Forever, fetch)
	if err != nil {
		return defaultPrivacy
	}
	return privacy
}

func (s *Services) fetchPrivacy(ctx context.Context, wallet gate.User) (string, error) {
	var answer struct {
		Privacy string `json:"private_messages_privacy"`
	}
	err := s.social.Get(ctx, outside.Path("v1", "users", string(wallet), "privacy-settings"), &answer)
	if errors.Is(err, outside.ErrNotFound) {
		return defaultPrivacy, nil
	}
	if err != nil {
		return "", err
	}
	if answer.Privacy == "" || len(answer.Privacy) > 64 {
		return "", s.social.BadAnswer("it has no privacy setting")
	}
	return answer.Privacy, nil
}

// ownerOfName returns the wallet that has claimed a name.
func (s *Services) ownerOfName(ctx context.Context, name string) (gate.User, error) {
	if !s.lambdas.On() {
		return "", gate.Errorf(gate.NotFound,
			"names cannot be looked up, because LAMBDAS_URL is not set: give an address")
	}
	if _, err := gate.ParseUser(name); err != nil {
		return "", gate.Errorf(gate.Invalid, "the name must be 1 to 256 bytes, without control characters")
	}
	name = strings.TrimSuffix(strings.TrimSpace(name), ".dcl.eth")
	fetch := func(ctx context.Context) (gate.User, error) { return s.fetchNameOwner(ctx, name) }
	return s.owners.Get(ctx, name, fetch)
}

func (s *Services) fetchNameOwner(ctx context.Context, name string) (gate.User, error) {
	var answer struct {
		Owner string `json:"owner"`
	}
	err := s.lambdas.Get(ctx, outside.Path("names", name, "owner"), &answer)
	if errors.Is(err, outside.ErrNotFound) {
		return "", gate.Errorf(gate.NotFound, "nobody owns that name")
	}
	if err != nil {
		return "", err
	}
	owner, ok := gate.ParseWallet(answer.Owner)
	if !ok {
		return "", s.lambdas.BadAnswer("the name's owner is no wallet")
	}
	return owner, nil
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
		fetch := func(ctx context.Context) (map[gate.User]string, error) { return s.fetchNames(ctx, ids) }
		names, err := s.names.Get(ctx, strings.Join(ids, ""), fetch)
		if err != nil {
			return nil, err
		}
		for wallet, name := range names {
			all[wallet] = name
		}
	}
	return all, nil
}

// fetchNames reads the names in wallets' profiles. Anyone may use a name that they have not
// claimed, so such a name is followed by "#" and the end of the wallet's address.
func (s *Services) fetchNames(ctx context.Context, ids []string) (map[gate.User]string, error) {
	var profiles []struct {
		Avatars []struct {
			Name    string `json:"name"`
			Claimed bool   `json:"hasClaimedName"`
			Address string `json:"ethAddress"`
		} `json:"avatars"`
	}
	if err := s.lambdas.Post(ctx, "/profiles", map[string][]string{"ids": ids}, &profiles); err != nil {
		return nil, err
	}
	names := map[gate.User]string{}
	for _, profile := range profiles {
		if len(profile.Avatars) == 0 {
			continue
		}
		avatar := profile.Avatars[0]
		wallet, ok := gate.ParseWallet(avatar.Address)
		if !ok {
			continue
		}
		name := avatar.Name
		if !avatar.Claimed {
			name += "#" + string(wallet[len(wallet)-4:])
		}
		names[wallet] = name
	}
	return names, nil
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

// newService returns the service at a base URL.
func newService(name, base string) *outside.Service {
	return outside.NewService(name, strings.TrimRight(base, "/"))
}
