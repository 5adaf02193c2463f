package oidc

import (
	"context"
	"crypto/sha256"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/go-jose/go-jose/v4"
	"github.com/golang-jwt/jwt/v5"

	"github.com/gatehouse-gate/gatehouse/gate"
)

var (
	secretAlgorithms = []string{"HS256", "HS384", "HS512"}
	keyAlgorithms    = []string{"RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "ES512", "EdDSA"}
)

// verifiedToken is a token that was good under those keys.
type verifiedToken struct {
	signIn gate.SignIn
	under  *published
}

// LooksLikeJWT reports whether a bearer token is one for [Provider.Verify]. No key of the gate's has a dot.
func LooksLikeJWT(token string) bool { return strings.Count(token, ".") == 2 }

// Verify returns whom a token signs in. Its error names the cause.
func (p *Provider) Verify(ctx context.Context, text string) (gate.SignIn, error) {
	hash := sha256.Sum256([]byte(text))
	if seen, found := p.verified.Get(hash); found && seen.under == p.known.Load() && time.Now().Before(seen.signIn.Until) {
		return seen.signIn, nil
	}

	all := jwt.MapClaims{}
	parser := jwt.NewParser(jwt.WithJSONNumber())
	token, parts, err := parser.ParseUnverified(text, all)
	if errors.Is(err, jwt.ErrTokenUnverifiable) {
		return gate.SignIn{}, refusal("names no known algorithm")
	}
	if err != nil {
		return gate.SignIn{}, refusal("is no JWT")
	}
	if token.Signature, err = parser.DecodeSegment(parts[2]); err != nil {
		return gate.SignIn{}, refusal("has a signature that cannot be read")
	}
	// The claims come first, so that a token for another service causes no call to the provider.
	signIn, err := p.readClaims(claims(all), time.Now())
	if err != nil {
		return gate.SignIn{}, err
	}
	under, err := p.checkSignature(ctx, token, parts[0]+"."+parts[1])
	if err != nil {
		return gate.SignIn{}, err
	}
	p.verified.Add(hash, verifiedToken{signIn, under})
	return signIn, nil
}

func refusal(format string, args ...any) error {
	return gate.Errorf(gate.Unauthenticated, "the sign-in token "+format, args...)
}

// checkSignature returns what the provider had published when the signature was found good.
func (p *Provider) checkSignature(ctx context.Context, token *jwt.Token, signed string) (*published, error) {
	algorithm := token.Method.Alg()
	takesKeys := p.settings.Secret == "" || p.settings.JWKSURL != ""
	known := p.known.Load()
	switch {
	case token.Header["crit"] != nil:
		return nil, refusal("has a crit header, which the gate does not understand")
	case p.settings.Secret != "" && slices.Contains(secretAlgorithms, algorithm):
		if token.Method.Verify(signed, token.Signature, []byte(p.settings.Secret)) != nil {
			return nil, refusal("has a wrong signature")
		}
		return known, nil
	case !takesKeys || !slices.Contains(keyAlgorithms, algorithm):
		return nil, refusal("uses the algorithm %s, which the gate does not take from this provider", algorithm)
	}

	if known.check(token, signed) == nil {
		return known, nil
	}
	// The provider may have a new key, even under an old id. Others share the fetch, so
	// this caller's going away does not end it.
	known = p.refresh(context.WithoutCancel(ctx), unknownKeyPause)
	err := known.check(token, signed)
	if err != nil && known.keysErr != nil && !known.hasKeyFor(token) {
		return nil, gate.Outage("the sign-in provider's keys cannot be fetched", known.keysErr)
	}
	return known, err
}

// namesKey reports whether a token may have been signed with the key of that id. Without
// an id, it may have been any.
func namesKey(token *jwt.Token, keyID string) bool {
	id, _ := token.Header["kid"].(string)
	return id == "" || id == keyID
}

func (p *published) hasKeyFor(token *jwt.Token) bool {
	return slices.ContainsFunc(p.keys, func(key jose.JSONWebKey) bool { return namesKey(token, key.KeyID) })
}

// check returns nil if one of the keys has made the token's signature.
func (p *published) check(token *jwt.Token, signed string) error {
	cause := "has a signature by a key that the provider does not publish"
	for _, key := range p.keys {
		switch {
		case !namesKey(token, key.KeyID):
		case key.Algorithm != "" && key.Algorithm != token.Method.Alg():
			cause = "has a signature by another algorithm than its key is for"
		case token.Method.Verify(signed, token.Signature, key.Key) == nil:
			return nil
		default:
			cause = "has a wrong signature"
		}
	}
	return refusal("%s", cause)
}
