package decentraland

import (
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/semaphore"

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
	worlds, lambdas, social, denylist, leaseList *outside.Service
	surveyCalls                                  *semaphore.Weighted

	permissions *outside.Cache[worldPermissions]
	worldScenes *outside.Cache[string]
	grants      *outside.Cache[parcelGrant]
	operators   *outside.Cache[[]gate.User]
	grantees    *outside.Cache[[]gate.User]
	leases      *outside.Cache[map[gate.Scope][]gate.User]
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
		// No path is appended to these URLs, so a slash at the end must stay.
		denylist:  outside.NewService("the deny list", s.DenylistURL),
		leaseList: outside.NewService("the list of leases", s.LeasesURL),

		surveyCalls: semaphore.NewWeighted(maxSurveyCalls),

		permissions: outside.NewCache[worldPermissions](10_000, rightsTTL),
		worldScenes: outside.NewCache[string](10_000, rightsTTL),
		grants:      outside.NewCache[parcelGrant](10_000, rightsTTL),
		operators:   outside.NewCache[[]gate.User](50_000, rightsTTL),
		grantees:    outside.NewCache[[]gate.User](10_000, rightsTTL),
		leases:      outside.NewCache[map[gate.Scope][]gate.User](1, leasesTTL),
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

// newService returns the service at a base URL.
func newService(name, base string) *outside.Service {
	return outside.NewService(name, strings.TrimRight(base, "/"))
}
