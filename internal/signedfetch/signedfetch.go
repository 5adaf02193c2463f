// Package signedfetch verifies Signed Fetch, the way in which a wallet signs an HTTP
// request in Decentraland. The /v1 routes and Decentraland's routes both accept it.
package signedfetch

import (
	"crypto/sha256"
	"encoding/hex"
	"net/http"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/text/cases"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/language"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	maxLinks = 10
	// maxSkew is how far a request's timestamp may be from now, either way.
	maxSkew = 60 * time.Second
	// maxDelegations bounds the verified delegations that are remembered.
	maxDelegations = 100_000
)

// linkHeaders has one name more than a chain may use, to notice one that is too long.
var linkHeaders = func() (names [maxLinks + 1]string) {
	for i := range names {
		names[i] = "X-Identity-Auth-Chain-" + strconv.Itoa(i)
	}
	return names
}()

// Verifier checks Decentraland's Signed Fetch: a chain of signatures in the
// headers, from a wallet through its delegates to the request.
type Verifier struct {
	now func() time.Time
	// delegations spares a returning wallet all but the last recovery.
	delegations *lru.Cache[[sha256.Size]byte, authority]
	// contracts is nil without an Ethereum node.
	contracts *Contracts
}

// NewVerifier returns a verifier that reads the given clock. It accepts contract wallets
// if contracts is not nil.
func NewVerifier(now func() time.Time, contracts *Contracts) *Verifier {
	delegations, _ := lru.New[[sha256.Size]byte, authority](maxDelegations) // It fails only for a size below one.
	return &Verifier{now: now, delegations: delegations, contracts: contracts}
}

// Signature is a wallet's verified signature on a request.
type Signature struct {
	Signer   gate.User
	Metadata Metadata

	payload string
	at      time.Time
}

// Key is the same for every copy of this signer's payload. A signature's own bytes can be
// changed without the private key, so they are no part of it.
func (s *Signature) Key() string {
	key := sha256.Sum256([]byte(string(s.Signer) + strings.ToLower(s.payload)))
	return hex.EncodeToString(key[:])
}

// Expires returns when the signature stops being accepted.
func (s *Signature) Expires() time.Time { return s.at.Add(maxSkew) }

// BodySHA256 returns the hash of the body that was signed along, in hex, or "".
func (s *Signature) BodySHA256() string { return s.Metadata.Text("bodysha256") }

func refuse(format string, args ...any) error {
	return gate.Errorf(gate.Unauthenticated, "the signature is not valid: "+format, args...)
}

// Present reports whether r claims to be signed.
func Present(r *http.Request) bool { return len(r.Header[linkHeaders[0]]) > 0 }

// Verify returns the signature on r, whoever asked the wallet for it.
func (v *Verifier) Verify(r *http.Request) (*Signature, error) {
	if !Present(r) {
		return nil, gate.Errorf(gate.Unauthenticated, "this needs a wallet's signature in the x-identity headers")
	}
	links := make([]string, 0, 4)
	for _, name := range linkHeaders {
		if len(r.Header[name]) == 0 {
			break
		}
		links = append(links, headerText(r, name))
	}
	if len(links) < 2 || len(links) > maxLinks {
		return nil, refuse("a chain has 2 to %d links", maxLinks)
	}
	now, timestamp := v.now(), headerText(r, "X-Identity-Timestamp")
	ms, err := strconv.ParseInt(timestamp, 10, 64)
	if err != nil {
		return nil, refuse("x-identity-timestamp must be a time in milliseconds")
	}
	s := &Signature{at: time.UnixMilli(ms)}
	if s.at.Before(now.Add(-maxSkew)) || s.at.After(now.Add(maxSkew)) {
		return nil, refuse("x-identity-timestamp is more than 60 seconds from the gate's time")
	}
	rawMetadata := headerText(r, "X-Identity-Metadata")
	if s.Metadata, err = parseMetadata(rawMetadata); err != nil {
		return nil, err
	}
	last, err := parseLink(links[len(links)-1])
	if err != nil {
		return nil, err
	}
	if last.Type != linkEntity && last.Type != linkContractEntity {
		return nil, refuse("the last link must be an %s", linkEntity)
	}
	s.payload = last.Payload
	head := r.Method + ":" + pathAsSent(r) + ":" + timestamp + ":"
	if !isPayloadOf(s.payload, head, rawMetadata) {
		return nil, refuse("it was made for another method, path, timestamp or metadata")
	}
	by, err := v.authorityOf(r.Context(), links[:len(links)-1], now)
	if err != nil {
		return nil, err
	}
	s.Signer = by.wallet
	return s, v.checkLink(r.Context(), last, last.Payload, by.key)
}

// headerText reads bytes that are no UTF-8 as Latin-1, which is how fetch sends
// characters up to U+00FF.
func headerText(r *http.Request, name string) string {
	values := r.Header[name]
	if len(values) == 0 {
		return ""
	}
	if utf8.ValidString(values[0]) {
		return values[0]
	}
	text, _ := charmap.ISO8859_1.NewDecoder().String(values[0]) // Every byte decodes.
	return text
}

func pathAsSent(r *http.Request) string {
	if path, _, _ := strings.Cut(r.RequestURI, "?"); strings.HasPrefix(path, "/") {
		return path
	}
	return r.URL.EscapedPath()
}

// isPayloadOf accepts the forms that clients sign: all lower-cased, or lower-cased
// but for the metadata. JavaScript lower-cases a few letters unlike Go.
func isPayloadOf(payload, head, metadata string) bool {
	rest, found := strings.CutPrefix(payload, strings.ToLower(head))
	if !found {
		return false
	}
	return rest == metadata || rest == strings.ToLower(metadata) || rest == cases.Lower(language.Und).String(metadata)
}

// VerifyPersonal verifies a request that a person meant to send. A scene's code can make
// a visitor's client sign anything, so its signature is refused.
func (v *Verifier) VerifyPersonal(r *http.Request) (*Signature, error) {
	s, err := v.Verify(r)
	if err != nil {
		return nil, err
	}
	if s.Metadata.SignedBy(SceneSigner) {
		return nil, gate.Errorf(gate.Unauthenticated, "a signature that a scene asked for is accepted only on the scene routes")
	}
	return s, nil
}
