// Package signedfetch verifies Signed Fetch, the way in which a wallet signs an HTTP
// request in Decentraland. The /v1 routes and Decentraland's routes both accept it.
//
// A signed request carries a chain of links in its headers. The first link names the wallet.
// Each link in the middle is a delegation, in which the key before it lets another key sign
// for a while. The last link signs the request's method, path, timestamp and metadata.
package signedfetch

import (
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strings"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	maxLinks = 10
	// maxSkew is how far a request's timestamp may be from now, either way.
	maxSkew = 60 * time.Second
	// maxDelegations bounds the verified delegations that are remembered.
	maxDelegations = 100_000
)

// Verifier checks Decentraland's Signed Fetch: a chain of signatures in the
// headers, from a wallet through its delegates to the request.
type Verifier struct {
	now func() time.Time
	// delegations remembers the chains that have been verified, without their last link. A
	// wallet's later requests then cost only one check of a signature.
	delegations *lru.Cache[[sha256.Size]byte, authority]
	// contracts is nil without an Ethereum node.
	contracts *Contracts
}

// NewVerifier returns a verifier that reads the given clock. It accepts contract wallets
// if contracts is not nil.
func NewVerifier(now func() time.Time, contracts *Contracts) *Verifier {
	// lru.New fails only for a size below one.
	delegations, _ := lru.New[[sha256.Size]byte, authority](maxDelegations)
	return &Verifier{now: now, delegations: delegations, contracts: contracts}
}

// Signature is a wallet's verified signature on a request.
type Signature struct {
	Signer   gate.User
	Metadata Metadata

	payload string
	at      time.Time
}

// Key identifies the signed request, so that a replay can be recognised. It is made from the
// signer and the payload. The signature's own bytes are left out, because anyone can turn
// them into other bytes that are just as valid.
func (s *Signature) Key() string {
	key := sha256.Sum256([]byte(string(s.Signer) + strings.ToLower(s.payload)))
	return hex.EncodeToString(key[:])
}

// Expires returns when the signature stops being accepted.
func (s *Signature) Expires() time.Time { return s.at.Add(maxSkew) }

// BodySHA256 returns the hash of the body that the signed metadata gives, in hex, or "".
func (s *Signature) BodySHA256() string { return s.Metadata.Text("bodysha256") }

func refuse(format string, args ...any) error {
	return gate.Errorf(gate.Unauthenticated, "the signature is not valid: "+format, args...)
}

// Present reports whether r claims to be signed.
func Present(r *http.Request) bool { return len(r.Header[linkHeaders[0]]) > 0 }

// Verify checks the signature on r and returns it. It accepts a signature that a scene asked
// for, which [Verifier.VerifyPersonal] does not.
func (v *Verifier) Verify(r *http.Request) (*Signature, error) {
	if !Present(r) {
		return nil, gate.Errorf(gate.Unauthenticated, "this needs a wallet's signature in the x-identity headers")
	}
	links, err := readLinks(r)
	if err != nil {
		return nil, err
	}
	now := v.now()
	timestamp := headerText(r, "X-Identity-Timestamp")
	signedAt, err := parseTimestamp(timestamp, now)
	if err != nil {
		return nil, err
	}
	rawMetadata := headerText(r, "X-Identity-Metadata")
	metadata, err := parseMetadata(rawMetadata)
	if err != nil {
		return nil, err
	}

	last, err := parseLink(links[len(links)-1])
	if err != nil {
		return nil, err
	}
	if last.Type != linkEntity && last.Type != linkContractEntity {
		return nil, refuse("the last link must be an %s", linkEntity)
	}
	head := r.Method + ":" + pathAsSent(r) + ":" + timestamp + ":"
	if !isPayloadOf(last.Payload, head, rawMetadata) {
		return nil, refuse("it was made for another method, path, timestamp or metadata")
	}

	signer, err := v.authorityOf(r.Context(), links[:len(links)-1], now)
	if err != nil {
		return nil, err
	}
	if err := v.checkLink(r.Context(), last, last.Payload, signer.key); err != nil {
		return nil, err
	}
	return &Signature{Signer: signer.wallet, Metadata: metadata, payload: last.Payload, at: signedAt}, nil
}

// VerifyPersonal verifies a request that a person meant to send. A scene's code can make
// a visitor's client sign anything, so its signature is refused.
func (v *Verifier) VerifyPersonal(r *http.Request) (*Signature, error) {
	s, err := v.Verify(r)
	if err != nil {
		return nil, err
	}
	if s.Metadata.SignedBy(SceneSigner) {
		return nil, gate.Errorf(gate.Unauthenticated,
			"a signature that a scene asked for is accepted only on the scene routes")
	}
	return s, nil
}
