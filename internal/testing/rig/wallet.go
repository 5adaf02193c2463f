package rig

import (
	"crypto/ecdsa"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/ethereum/go-ethereum/crypto"
)

// Wallet signs requests as Decentraland's clients do, through a delegated key.
type Wallet struct {
	// Address is lower-cased, and Checksummed is in mixed case.
	Address, Checksummed string
	// Key is the wallet's own.
	Key *ecdsa.PrivateKey

	delegate *ecdsa.PrivateKey
	links    []string
	// last is the latest timestamp, which never repeats.
	last atomic.Int64
}

// NewWallet returns a wallet with a new key, and a delegation for a day.
func NewWallet(t T) *Wallet {
	t.Helper()
	key, err := crypto.GenerateKey()
	Check(t, err)
	w := &Wallet{Key: key}
	w.delegate, err = crypto.GenerateKey()
	Check(t, err)
	w.Delegate(crypto.PubkeyToAddress(key.PublicKey).Hex(), "ECDSA_EPHEMERAL", time.Now().Add(24*time.Hour), PersonalHash)
	return w
}

// Delegate makes the wallet claim an address, with a delegation of that type of
// link, for which its key signs the given hash.
func (w *Wallet) Delegate(address, linkType string, expires time.Time, hash func(string) []byte) {
	w.Checksummed, w.Address = address, strings.ToLower(address)
	text := fmt.Sprintf("Decentraland Login\nEphemeral address: %s\nExpiration: %s",
		crypto.PubkeyToAddress(w.delegate.PublicKey).Hex(), expires.UTC().Format("2006-01-02T15:04:05.000Z"))
	w.links = []string{link("SIGNER", address, ""), link(linkType, text, sign(w.Key, hash(text)))}
}

// PersonalHash is the hash of a text by EIP-191.
func PersonalHash(text string) []byte {
	return crypto.Keccak256(fmt.Appendf(nil, "\x19Ethereum Signed Message:\n%d%s", len(text), text))
}

func sign(key *ecdsa.PrivateKey, hash []byte) string {
	signature, _ := crypto.Sign(hash, key) // The hash has the right length.
	signature[64] += 27
	return "0x" + hex.EncodeToString(signature)
}

func link(linkType, payload, signature string) string {
	text, _ := json.Marshal(map[string]string{"type": linkType, "payload": payload, "signature": signature}) // Strings always encode.
	return string(text)
}

// Headers returns the headers that sign a request, in the lower-cased form.
func (w *Wallet) Headers(method, path, metadata string, at time.Time) http.Header {
	timestamp := strconv.FormatInt(at.UnixMilli(), 10)
	payload := strings.ToLower(method + ":" + path + ":" + timestamp + ":" + metadata)
	h := http.Header{"X-Identity-Timestamp": {timestamp}, "X-Identity-Metadata": {metadata}}
	for i, text := range append(w.links[:2:2], link("ECDSA_SIGNED_ENTITY", payload, sign(w.delegate, PersonalHash(payload)))) {
		h.Set("X-Identity-Auth-Chain-"+strconv.Itoa(i), text)
	}
	return h
}

// Signs signs each request anew with this metadata. A /v1 request with a body gets
// the body's hash too.
func (w *Wallet) Signs(metadata Object) Auth {
	return func(r *http.Request, body []byte) {
		all := Object{}
		if sum := sha256.Sum256(body); len(body) > 0 && strings.HasPrefix(r.URL.Path, "/v1/") {
			all["bodySha256"] = hex.EncodeToString(sum[:])
		}
		maps.Copy(all, metadata)
		text, _ := json.Marshal(all) // The tests' metadata always encodes.
		maps.Copy(r.Header, w.Headers(r.Method, r.URL.EscapedPath(), string(text), w.tick()))
	}
}

func (w *Wallet) tick() time.Time {
	for {
		last := w.last.Load()
		if next := max(last+1, time.Now().UnixMilli()); w.last.CompareAndSwap(last, next) {
			return time.UnixMilli(next)
		}
	}
}

// Replay sends these headers as they are.
func Replay(h http.Header) Auth {
	return func(r *http.Request, _ []byte) { maps.Copy(r.Header, h) }
}
