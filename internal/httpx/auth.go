package httpx

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/urgent"
)

// Secret is a configured bearer token. One that is not set matches nothing.
type Secret string

// Matches compares in a time that tells nothing of the secret, or of its length.
func (s Secret) Matches(token string) bool {
	want, got := sha256.Sum256([]byte(s)), sha256.Sum256([]byte(token))
	return s != "" && subtle.ConstantTimeCompare(want[:], got[:]) == 1
}

// ActAs makes c, who signed the request, its caller, within c's rate limit. On a
// write it spends the signature.
func (r *Request) ActAs(c gate.Caller, s *signedfetch.Signature, service *gate.Service, limits *Limits) error {
	r.Caller = c
	// Spending comes first, since a write that was turned away must not stay usable.
	if r.Method != http.MethodGet && r.Method != http.MethodHead {
		if err := service.Spend(urgent.Mark(r.Context()), c, s.Key(), s.Expires()); err != nil {
			return err
		}
	}
	return limits.Moderation(c)
}

// Token returns the bearer token or the API key, or "".
func (r *Request) Token() string { return cmp.Or(r.Bearer(), r.Header.Get("X-API-Key")) }
