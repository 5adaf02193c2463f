package oidc

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"
	"pgregory.net/rapid"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig/property"
)

func TestMain(m *testing.M) { property.Seeded(m) }

type object = rig.Object

const secret = "a-shared-secret-of-at-least-32-characters"

var ada = object{"sub": "ada", "aud": "app"}

func newProvider(t *testing.T, issuer *rig.Issuer, s Settings) *Provider {
	t.Helper()
	s.Issuer = issuer.URL
	if s.Audience == nil {
		s.Audience = []string{"app"}
	}
	p, err := New(s)
	rig.Check(t, err)
	return p
}

func sign(t *testing.T, method jwt.SigningMethod, key any, claims jwt.MapClaims, keyID string) string {
	t.Helper()
	token := jwt.NewWithClaims(method, claims)
	token.Header["kid"] = keyID
	text, err := token.SignedString(key)
	rig.Check(t, err)
	return text
}

// expect fails unless the token gets that code, "" for none, and its cause holds the text.
func expect(t *testing.T, p *Provider, token string, code gate.Code, cause string) {
	t.Helper()
	_, err := p.Verify(t.Context(), token)
	if code == "" && err == nil {
		return
	}
	if err == nil || gate.AsError(err).Code != code || !strings.Contains(err.Error(), cause) {
		t.Errorf("want %q with %q, and got %v", code, cause, err)
	}
}

// age makes it seem that the provider was last asked that long ago.
func (p *Provider) age(by time.Duration) {
	known := *p.known.Load()
	known.asked = known.asked.Add(-by)
	p.known.Store(&known)
}

func TestABadTokenIsRefusedWithItsCause(t *testing.T) {
	issuer, forger := rig.StartIssuer(t, ""), rig.StartIssuer(t, "")
	p := newProvider(t, issuer, Settings{})
	with := func(name string, value any) string {
		claims := maps.Clone(ada)
		claims[name] = value
		return issuer.Sign(claims)
	}
	for _, c := range []struct{ cause, token string }{
		{"issuer", with("iss", issuer.URL+"/")},
		{"issuer", with("iss", nil)},
		{"audience", with("aud", []string{"account", "application"})},
		{"audience", with("aud", "")},
		{"no expiry", with("exp", nil)},
		{"no expiry", with("exp", "tomorrow")},
		{"has expired", with("exp", time.Now().Unix()-1)},
		{"not valid yet", with("nbf", time.Now().Unix()+600)},
		{"no valid user", with("sub", nil)},
		{"no valid user", with("sub", "a\x00")},
		{"white space", with("sub", "ada ")},
		{`"#"`, with("sub", "ada#2")},
		{"algorithm none", sign(t, jwt.SigningMethodNone, jwt.UnsafeAllowNoneSignatureType, issuer.Claims(ada), "first")},
		{"algorithm HS256", sign(t, jwt.SigningMethodHS256, []byte{}, issuer.Claims(ada), "first")},
		{"wrong signature", forger.Sign(object(issuer.Claims(ada)))},
		{"no JWT", "a.b.c"},
	} {
		expect(t, p, c.token, gate.Unauthenticated, c.cause)
	}
	expect(t, p, with("nbf", time.Now().Unix()+20), "", "")

	byEmail := newProvider(t, issuer, Settings{UserClaim: "email"})
	expect(t, byEmail, issuer.Sign(object{"aud": "app", "email": "ada@example.org", "email_verified": false}), gate.Unauthenticated, "not verified")
	bySecret := newProvider(t, issuer, Settings{Secret: secret})
	expect(t, bySecret, issuer.Sign(ada), gate.Unauthenticated, "algorithm RS256")
	expect(t, bySecret, sign(t, jwt.SigningMethodHS256, []byte("another"), issuer.Claims(ada), ""), gate.Unauthenticated, "wrong signature")
}

func TestNoChangeToATokenSignsInAnyoneElse(t *testing.T) {
	issuer := rig.StartIssuer(t, "")
	p, good := newProvider(t, issuer, Settings{}), issuer.Sign(ada)
	signedBytes := strings.LastIndex(good, ".")
	expect(t, p, good, "", "")
	rapid.Check(t, func(r *rapid.T) {
		at := rapid.IntRange(0, signedBytes).Draw(r, "at")
		changed := good[:at] + rapid.StringMatching(`[\w.-]{0,3}`).Draw(r, "text") + good[at+1:]
		if _, err := p.Verify(t.Context(), changed); (err == nil) != (changed == good) {
			r.Fatalf("%s gave %v", changed, err)
		}
	})
}

func TestARememberedTokenStillExpires(t *testing.T) {
	issuer := rig.StartIssuer(t, "")
	p := newProvider(t, issuer, Settings{Secret: secret})
	synctest.Test(t, func(t *testing.T) {
		token := sign(t, jwt.SigningMethodHS256, []byte(secret), issuer.Claims(ada), "")
		expect(t, p, token, "", "")
		time.Sleep(time.Hour)
		expect(t, p, token, gate.Unauthenticated, "has expired")
	})
}

func TestARotatedKeyWorksAndTheWithdrawnOneStops(t *testing.T) {
	for _, keyID := range []string{"second", "first"} {
		issuer := rig.StartIssuer(t, "")
		p, old := newProvider(t, issuer, Settings{}), issuer.Sign(ada)
		expect(t, p, old, "", "")
		issuer.Rotate(keyID)
		p.age(11 * time.Second)
		expect(t, p, issuer.Sign(ada), "", "")
		expect(t, p, old, gate.Unauthenticated, "signature")
	}
}

func TestUnknownKeyIDsDoNotFloodTheProvider(t *testing.T) {
	issuer := rig.StartIssuer(t, "")
	p := newProvider(t, issuer, Settings{})
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	rig.Check(t, err)
	var wg sync.WaitGroup
	for i := range 200 {
		token := sign(t, jwt.SigningMethodES256, key, issuer.Claims(ada), fmt.Sprint(i))
		wg.Go(func() { expect(t, p, token, gate.Unauthenticated, "does not publish") })
	}
	wg.Wait()
	if calls := issuer.Calls.Load(); calls != 2 {
		t.Errorf("the provider got %d calls, and not one for discovery and one for the keys", calls)
	}
}

func TestWhileTheProviderIsDownOnlyTheKnownKeysServe(t *testing.T) {
	issuer := rig.StartIssuer(t, "")
	p := newProvider(t, issuer, Settings{})
	issuer.Down.Store(true)
	expect(t, p, issuer.Sign(ada), gate.Unavailable, "keys cannot be fetched")
	issuer.Down.Store(false)
	p.age(time.Hour)
	expect(t, p, issuer.Sign(ada), "", "")

	issuer.Down.Store(true)
	known := issuer.Sign(object{"sub": "bob", "aud": "app"})
	issuer.Rotate("second")
	p.age(time.Hour)
	expect(t, p, issuer.Sign(ada), gate.Unavailable, "keys cannot be fetched")
	expect(t, p, known, "", "")
}

func TestAKeySetsURLTakesThePlaceOfDiscovery(t *testing.T) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	rig.Check(t, err)
	keys := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).Encode(jose.JSONWebKeySet{Keys: []jose.JSONWebKey{
			{Key: key.Public(), KeyID: "signing"},
			{Key: key.Public(), KeyID: "encrypting", Use: "enc"},
		}})
	}))
	defer keys.Close()
	issuer := rig.StartIssuer(t, "")
	issuer.Down.Store(true)
	p := newProvider(t, issuer, Settings{JWKSURL: keys.URL, Secret: secret})
	expect(t, p, sign(t, jwt.SigningMethodES256, key, issuer.Claims(ada), "signing"), "", "")
	expect(t, p, sign(t, jwt.SigningMethodES256, key, issuer.Claims(ada), ""), "", "")
	expect(t, p, sign(t, jwt.SigningMethodES256, key, issuer.Claims(ada), "encrypting"), gate.Unauthenticated, "does not publish")
	expect(t, p, sign(t, jwt.SigningMethodHS256, []byte(secret), issuer.Claims(ada), ""), "", "")
}

func TestScopesComeFromTheSettingAndThenFromTheClaim(t *testing.T) {
	issuer := rig.StartIssuer(t, "")
	for name, more := range map[string]object{
		"groups":                         {"groups": []any{"staff", "", "/Arena", 7, "/genesis/1,2"}},
		"scope":                          {"scope": "openid /arena email /genesis/1,2"},
		"title":                          {"title": "a / b /arena /genesis/1,2"},
		"https://example.org/app.scopes": {"https://example.org/app": object{"scopes": "/arena /genesis/1,2"}},
		"rooms":                          {"rooms": "/arena,/genesis/1,2"},
		"app_metadata.scopes":            {"app_metadata": object{"scopes": []string{"/arena", "/genesis/1,2"}}},
		"https://example.org/scopes":     {"https://example.org/scopes": []string{"/arena", "/genesis/1,2"}},
	} {
		maps.Copy(more, ada)
		p := newProvider(t, issuer, Settings{Scopes: "/lobby, /genesis/-3,4,/town hall", ScopesClaim: name})
		signIn, err := p.Verify(t.Context(), issuer.Sign(more))
		rig.Check(t, err)
		if want := []gate.Scope{"/lobby", "/genesis/-3,4", "/town hall", "/arena", "/genesis/1,2"}; !slices.Equal(signIn.Scopes, want) {
			t.Errorf("%s gave %q", name, signIn.Scopes)
		}
	}
}

func TestABadSettingIsNamed(t *testing.T) {
	const issuer = "https://id.example.org"
	for _, c := range []struct {
		name     string
		settings Settings
	}{
		{"GATEHOUSE_OIDC_AUDIENCE", Settings{Issuer: issuer, Audience: []string{" "}}},
		{"GATEHOUSE_OIDC_ISSUER must", Settings{Issuer: "http://id.example.org"}},
		{"GATEHOUSE_OIDC_ISSUER must", Settings{Issuer: "http://localhost.example.org"}},
		{"GATEHOUSE_OIDC_ISSUER is empty", Settings{ClientID: "console"}},
		{"GATEHOUSE_OIDC_JWKS_URL", Settings{Issuer: issuer, JWKSURL: "http://10.0.0.1/keys"}},
		{"GATEHOUSE_OIDC_SECRET", Settings{Issuer: issuer, Secret: "short"}},
		{"GATEHOUSE_OIDC_SCOPES", Settings{Issuer: issuer, Scopes: "/lobby,arena"}},
		{"GATEHOUSE_OIDC_SCOPES", Settings{Issuer: issuer, Scopes: "openid profile"}},
		{"GATEHOUSE_OIDC_SCOPES", Settings{Issuer: issuer, Scopes: "/lobby/*"}},
		{"GATEHOUSE_OIDC_ALLOW", Settings{Issuer: issuer, Allow: []string{"admin"}}},
	} {
		if _, err := New(c.settings); err == nil || !strings.Contains(err.Error(), c.name) {
			t.Errorf("%+v gave %v", c.settings, err)
		}
	}
}

func TestOnlyTheConsolesOwnIDTokensPassByItsClientID(t *testing.T) {
	issuer := rig.StartIssuer(t, "")
	p := newProvider(t, issuer, Settings{AudienceClaim: "azp", ClientID: "console"})
	expect(t, p, issuer.Sign(object{"sub": "ada", "aud": "console"}), "", "")
	expect(t, p, issuer.Sign(object{"sub": "ada", "aud": []string{"console", "account"}, "azp": "console"}), "", "")
	for _, claims := range []object{
		{"sub": "ada", "aud": "console", "azp": "third-party"},
		{"sub": "ada", "aud": "console", "client_id": "third-party"},
		{"sub": "ada", "aud": []string{"console", "account"}},
	} {
		expect(t, p, issuer.Sign(claims), gate.Unauthenticated, "audience")
	}
	logout := object{"sub": "ada", "aud": "console", "events": object{"http://schemas.openid.net/event/backchannel-logout": object{}}}
	expect(t, p, issuer.Sign(logout), gate.Unauthenticated, "logout")
}
