package api

import (
	"cmp"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"net/http"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/auth/oidc"
	"github.com/gatehouse-gate/gatehouse/internal/auth/signedfetch"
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
		if err := service.Spend(r.Context(), c, s.Key(), s.Expires()); err != nil {
			return err
		}
	}
	return limits.Moderation(c)
}

func (r *Request) token() string { return cmp.Or(r.Bearer(), r.Header.Get("X-API-Key")) }

func (v *V1) identifyBearer(r *Request) (err error) {
	switch token := r.token(); {
	case token == "":
		return gate.Errorf(gate.Unauthenticated, `this needs the admin token, an API key or a sign-in token, as "Authorization: Bearer" or "X-API-Key"`)
	case v.AdminToken.Matches(token):
		r.Caller = gate.Admin()
	case v.SignIn != nil && oidc.LooksLikeJWT(token):
		session, err := v.SignIn.Verify(r.Context(), token)
		if err != nil {
			return err
		}
		r.Caller = gate.SignedIn(session)
	default:
		r.Caller, err = v.Service.Identify(r.Context(), token)
		if err != nil && v.SignIn != nil && gate.AsError(err).Code == gate.Unauthenticated {
			return gate.Errorf(gate.Unauthenticated, "%s; a sign-in token must be a signed JWT", gate.AsError(err).Message)
		}
	}
	return err
}

// anyCaller admits a bearer, within the given limit, or a wallet.
func (v *V1) anyCaller(limit func(gate.Caller) error) *Auth {
	return &Auth{Schemes: []string{SchemeBearer, schemeAPIKey, SchemeSigned}, Identify: func(r *Request) error {
		if r.token() == "" && signedfetch.Present(r.Request) {
			return v.identifyWallet(r)
		}
		if err := v.identifyBearer(r); err != nil {
			return err
		}
		return limit(r.Caller)
	}}
}

func (v *V1) identifyWallet(r *Request) error {
	signature, err := v.verifyWallet(r)
	if err != nil {
		return err
	}
	return r.ActAs(gate.Person(signature.Signer), signature, v.Service, v.Limits)
}

// verifyWallet returns a signature that covers the request's body too.
func (v *V1) verifyWallet(r *Request) (*signedfetch.Signature, error) {
	signature, err := v.Wallets.VerifyPersonal(r.Request)
	if err != nil {
		return nil, err
	}
	body, err := r.ReadBody()
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(body)
	switch {
	case signature.BodySHA256() == "" && len(body) > 0:
		return nil, gate.Errorf(gate.Unauthenticated, "a signed request with a body needs bodySha256 in its metadata")
	case signature.BodySHA256() != "" && !strings.EqualFold(signature.BodySHA256(), hex.EncodeToString(sum[:])):
		return nil, gate.Errorf(gate.Unauthenticated, "bodySha256 in the metadata is not the hash of the body")
	}
	return signature, nil
}
