package api

import (
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"net/http"
	"strings"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Secret is a configured bearer token. One that is not set matches nothing.
type Secret string

// Matches compares in a time that tells nothing of the secret, or of its length.
func (s Secret) Matches(token string) bool {
	want, got := sha256.Sum256([]byte(s)), sha256.Sum256([]byte(token))
	return s != "" && subtle.ConstantTimeCompare(want[:], got[:]) == 1
}

// Signature is a wallet's verified signature on a request.
type Signature struct {
	Signer gate.User
	// BodySHA256 is the hash of the body that was signed along, in hex, or "".
	BodySHA256 string
	// Key is the same for every copy of this signer's payload.
	Key string
	// Expires is when the signature stops being accepted.
	Expires time.Time
}

// Wallets verifies the signatures of people.
type Wallets interface {
	// Personal returns the signature on r, or nil if it has none. It refuses one
	// that a scene's code asked for.
	Personal(r *http.Request) (*Signature, error)
}

// ActAs makes the signer the request's caller. On a write it spends the signature.
func (r *Request) ActAs(service *gate.Service, s *Signature) error {
	r.Caller = gate.Person(s.Signer)
	if r.Method == http.MethodGet || r.Method == http.MethodHead {
		return nil
	}
	return service.Spend(r.Context(), r.Caller, s.Key, s.Expires)
}

func (v *V1) identifyBearer(r *Request) error {
	switch token := r.Bearer(); {
	case token == "":
		return gate.Errorf(gate.Unauthenticated, `this needs the header "Authorization: Bearer" with a token`)
	case v.AdminToken.Matches(token):
		r.Caller = gate.Admin()
		return nil
	default:
		return gate.Errorf(gate.Unauthenticated, "the bearer token is not valid")
	}
}

func (v *V1) identify(r *Request) error {
	if r.Bearer() != "" {
		return v.identifyBearer(r)
	}
	signature, err := v.Wallets.Personal(r.Request)
	if err != nil {
		return err
	}
	if signature == nil {
		return v.identifyBearer(r)
	}
	body, err := r.ReadBody()
	if err != nil {
		return err
	}
	sum := sha256.Sum256(body)
	switch {
	case signature.BodySHA256 == "" && len(body) > 0:
		return gate.Errorf(gate.Unauthenticated, "a signed request with a body needs bodySha256 in its metadata")
	case signature.BodySHA256 != "" && !strings.EqualFold(signature.BodySHA256, hex.EncodeToString(sum[:])):
		return gate.Errorf(gate.Unauthenticated, "bodySha256 in the metadata is not the hash of the body")
	}
	return r.ActAs(v.Service, signature)
}
