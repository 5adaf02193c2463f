package rig

import (
	"crypto/rand"
	"crypto/rsa"
	"encoding/json"
	"maps"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"
)

// Issuer stands in for a sign-in provider that cannot run here. It publishes one RSA key,
// signs whatever it is asked to, and can be made to fail.
type Issuer struct {
	t T
	// URL is its name in tokens.
	URL string
	// Down makes it answer 503, and Calls counts the requests that it has got.
	Down  atomic.Bool
	Calls atomic.Int64

	key atomic.Pointer[issuerKey]
}

type issuerKey struct {
	id      string
	private *rsa.PrivateKey
}

// StartIssuer starts one whose name ends in that path, such as "/realms/app".
func StartIssuer(t T, path string) *Issuer {
	i := &Issuer{t: t}
	i.Rotate("first")
	routes := http.NewServeMux()
	server := httptest.NewServer(routes)
	t.Cleanup(server.Close)
	i.URL = server.URL + path
	routes.HandleFunc(strings.TrimSuffix(path, "/")+"/.well-known/openid-configuration", func(w http.ResponseWriter, _ *http.Request) {
		i.answer(w, Object{"issuer": i.URL, "jwks_uri": server.URL + "/keys"})
	})
	routes.HandleFunc("/keys", func(w http.ResponseWriter, _ *http.Request) {
		key := i.key.Load()
		unknownKind := Object{"kty": "AKP", "kid": "of a later kind"}
		i.answer(w, Object{"keys": []any{unknownKind, jose.JSONWebKey{Key: key.private.Public(), KeyID: key.id, Algorithm: "RS256", Use: "sig"}}})
	})
	return i
}

func (i *Issuer) answer(w http.ResponseWriter, body Object) {
	i.Calls.Add(1)
	if i.Down.Load() {
		w.WriteHeader(http.StatusServiceUnavailable)
		return
	}
	_ = json.NewEncoder(w).Encode(body) // The gate reports an answer that is cut short.
}

// Rotate withdraws its key, and publishes a new one under that id.
func (i *Issuer) Rotate(keyID string) {
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	Check(i.t, err)
	i.key.Store(&issuerKey{keyID, private})
}

// Claims returns those of a token that is good for an hour, with more laid over them. A nil
// value takes a claim out.
func (i *Issuer) Claims(more Object) jwt.MapClaims {
	claims := jwt.MapClaims{"iss": i.URL, "exp": time.Now().Add(time.Hour).Unix()}
	maps.Copy(claims, more)
	maps.DeleteFunc(claims, func(_ string, value any) bool { return value == nil })
	return claims
}

// Sign returns a token with [Issuer.Claims].
func (i *Issuer) Sign(more Object) string {
	key := i.key.Load()
	token := jwt.NewWithClaims(jwt.SigningMethodRS256, i.Claims(more))
	token.Header["kid"] = key.id
	text, err := token.SignedString(key.private)
	Check(i.t, err)
	return text
}
