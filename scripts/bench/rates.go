package main

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/rig"
)

const (
	wallets        = 1000
	tokensARound   = 20_000
	statusesARound = 30_000
	notBanned      = `"isBanned":false`
)

func bannedAddress(i int) string {
	sum := sha256.Sum256(fmt.Append(nil, i))
	return fmt.Sprintf("0x%x", sum[:20])
}

func newAddress() string {
	return fmt.Sprintf("0x%016x%016x%08x", rand.Uint64(), rand.Uint64(), rand.Uint32())
}

func statusRequests() [][]byte {
	requests := make([][]byte, statusesARound)
	for i := range requests {
		requests[i] = wire(http.MethodGet, "/users/"+newAddress()+"/bans", nil)
	}
	return requests
}

func (b *bench) rates() {
	signers := make([]*rig.Wallet, wallets)
	for i := range signers {
		signers[i] = rig.NewWallet(b)
	}
	tokenRequests := func() [][]byte {
		requests := make([][]byte, tokensARound)
		inParallel(2, len(requests), func(i int) {
			realm := []string{"main", "arena.dcl.eth"}[i/wallets%2]
			metadata := fmt.Sprintf(`{"realmName":%q,"sceneId":"bafkscene%d","parcel":"0,0","signer":"dcl:explorer","deviceIdentifier":"device-%016d"}`,
				realm, i/wallets, i%wallets)
			requests[i] = wire(http.MethodPost, "/get-scene-adapter", signers[i%wallets].Headers(http.MethodPost, "/get-scene-adapter", metadata, time.Now()))
		})
		return requests
	}
	gate := b.gate.Settings["GATEHOUSE_LISTEN"]
	b.compare(gate, b.floor, tokenRequests, "access_token=").report("`POST /get-scene-adapter`", "the floor", 0.7)
	b.compare(gate, b.floor, statusRequests, notBanned).report("`GET /users/{address}/bans`, users never seen", "the floor", 0.5)
	if *profile != "" {
		b.profile("tokens", tokenRequests(), "access_token=")
		b.profile("status", statusRequests(), notBanned)
	}
}

// profile writes a CPU profile of the gate under these requests.
func (b *bench) profile(name string, requests [][]byte, want string) {
	done := make(chan []byte)
	go func() {
		done <- rig.Client{T: b, URL: "http://" + b.gate.Settings["GATEHOUSE_METRICS_LISTEN"]}.Get("/debug/pprof/profile?seconds=5").Expect(200).Body
	}()
	for {
		select {
		case data := <-done:
			rig.Check(b, os.WriteFile(filepath.Join(*profile, name+".prof"), data, 0o600))
			return
		default:
			b.rate(b.gate.Settings["GATEHOUSE_LISTEN"], requests, want)
		}
	}
}
