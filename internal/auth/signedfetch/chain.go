package signedfetch

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/go-json-experiment/json"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// The types of link in a chain.
const (
	linkSigner            = "SIGNER"
	linkEphemeral         = "ECDSA_EPHEMERAL"
	linkEntity            = "ECDSA_SIGNED_ENTITY"
	linkContractEphemeral = "ECDSA_EIP_1654_EPHEMERAL"
	linkContractEntity    = "ECDSA_EIP_1654_SIGNED_ENTITY"
)

// link is one step of a chain, as a header holds it.
type link struct {
	Type      string `json:"type"`
	Payload   string `json:"payload"`
	Signature string `json:"signature"`
}

func parseLink(text string) (link, error) {
	var l link
	if err := json.Unmarshal([]byte(text), &l); err != nil {
		return l, refuse("a link must be a JSON object with a type, a payload and a signature")
	}
	return l, nil
}

// authority says which key may sign for a wallet, and until when.
type authority struct {
	wallet gate.User
	key    common.Address
	// expires is when it must be checked again. It is zero for the wallet's own key.
	expires time.Time
}

// authorityOf is verifyChain with a cache in front of it.
func (v *Verifier) authorityOf(ctx context.Context, links []string, now time.Time) (authority, error) {
	if len(links) == 1 {
		return v.verifyChain(ctx, links, now)
	}
	// No header holds a line break, so the join is unambiguous.
	joined := make([]byte, 0, 1024)
	for _, link := range links {
		joined = append(append(joined, link...), '\n')
	}
	id := sha256.Sum256(joined)
	known, ok := v.delegations.Get(id)
	if ok && now.Before(known.expires) {
		return known, nil
	}
	signer, err := v.verifyChain(ctx, links, now)
	if err != nil {
		return authority{}, err
	}
	v.delegations.Add(id, signer)
	return signer, nil
}

// verifyChain checks all the links of a chain but the last, and returns the key that must
// have signed the last.
func (v *Verifier) verifyChain(ctx context.Context, links []string, now time.Time) (authority, error) {
	first, err := parseLink(links[0])
	if err != nil {
		return authority{}, err
	}
	wallet, isWallet := gate.ParseWallet(first.Payload)
	if first.Type != linkSigner || !isWallet {
		return authority{}, refuse("the first link must be a %s with a wallet's address", linkSigner)
	}
	signer := authority{wallet: wallet, key: common.HexToAddress(string(wallet))}
	for _, text := range links[1:] {
		signer, err = v.verifyDelegation(ctx, signer, text, now)
		if err != nil {
			return authority{}, err
		}
	}
	return signer, nil
}

// verifyDelegation checks a link in which signer lets another key sign, and returns the
// authority of that key.
func (v *Verifier) verifyDelegation(
	ctx context.Context, signer authority, text string, now time.Time,
) (authority, error) {
	l, err := parseLink(text)
	if err != nil {
		return authority{}, err
	}
	if l.Type != linkEphemeral && l.Type != linkContractEphemeral {
		return authority{}, refuse("a link between the first and the last must be an %s", linkEphemeral)
	}
	message := strings.ReplaceAll(l.Payload, "\r", "")
	delegate, expires, err := parseDelegation(message)
	if err != nil {
		return authority{}, err
	}
	if !now.Before(expires) {
		return authority{}, refuse("the delegation expired at %s", expires.UTC().Format(gate.TimeLayout))
	}
	if err := v.checkLink(ctx, l, message, signer.key); err != nil {
		return authority{}, err
	}

	// A contract can withdraw its approval, so it must be asked again soon.
	recheck := now.Add(contractTTL)
	if l.Type == linkContractEphemeral && recheck.Before(expires) {
		expires = recheck
	}
	// A delegation lasts no longer than those before it.
	if !signer.expires.IsZero() && signer.expires.Before(expires) {
		expires = signer.expires
	}
	return authority{wallet: signer.wallet, key: delegate, expires: expires}, nil
}

// expiryLayouts are the forms that a delegation's expiry may have. Each also accepts a
// fraction of a second. A time without a zone is in UTC.
var expiryLayouts = []string{time.RFC3339, "2006-01-02T15:04:05", "2006-01-02T15:04:05Z0700"}

// parseDelegation reads the key and the expiry from the message that a delegation signs.
func parseDelegation(message string) (delegate common.Address, expires time.Time, err error) {
	lines := strings.SplitN(message, "\n", 4)
	if len(lines) < 3 {
		return delegate, expires, refuse("a delegation has three lines")
	}
	address, labelled := strings.CutPrefix(lines[1], "Ephemeral address: ")
	wallet, isWallet := gate.ParseWallet(address)
	if !labelled || !isWallet {
		return delegate, expires, refuse(`a delegation's second line must be "Ephemeral address: 0x..."`)
	}
	expires, ok := parseExpiry(lines[2])
	if !ok {
		return delegate, expires, refuse(
			`a delegation's third line must be such as "Expiration: 2027-01-02T03:04:05.678Z"`)
	}
	return common.HexToAddress(string(wallet)), expires, nil
}

func parseExpiry(line string) (time.Time, bool) {
	date, labelled := strings.CutPrefix(line, "Expiration: ")
	if !labelled {
		return time.Time{}, false
	}
	for _, layout := range expiryLayouts {
		if expires, err := time.Parse(layout, strings.TrimSpace(date)); err == nil {
			return expires, true
		}
	}
	return time.Time{}, false
}

// checkLink checks that key signed the message of a link.
func (v *Verifier) checkLink(ctx context.Context, l link, message string, key common.Address) error {
	signature, err := hex.DecodeString(strings.TrimPrefix(l.Signature, "0x"))
	if err != nil {
		return refuse("a link's signature must be hex")
	}
	if l.Type == linkContractEphemeral || l.Type == linkContractEntity {
		return v.contracts.check(ctx, key, message, signature)
	}
	if len(signature) != crypto.SignatureLength {
		return refuse("a link's signature must be %d bytes", crypto.SignatureLength)
	}
	// Wallets write the recovery id as 0 or 1, or as 27 or 28. Ecrecover takes only the first form.
	switch signature[crypto.RecoveryIDOffset] {
	case 0, 1:
	case 27, 28:
		signature[crypto.RecoveryIDOffset] -= 27
	default:
		return refuse("a link's signature must end in 0, 1, 27 or 28")
	}
	public, err := crypto.Ecrecover(personalHash(message), signature)
	if err != nil || common.BytesToAddress(crypto.Keccak256(public[1:])) != key {
		return refuse("the %s link was not signed by the key before it", l.Type)
	}
	return nil
}

// personalHash is the hash that a wallet signs for a text, by EIP-191.
func personalHash(message string) []byte {
	return crypto.Keccak256(fmt.Appendf(nil, "\x19Ethereum Signed Message:\n%d%s", len(message), message))
}
