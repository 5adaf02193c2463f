package main

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"time"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

const (
	wallets        = 1000
	tokensARound   = 20_000
	statusesARound = 60_000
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
	b.againstFloor("token requests, `POST /get-scene-adapter`", tokenRequests, tokensARound, "access_token=")
	b.againstFloor("ban checks, `GET /users/{address}/bans`, for users never seen", statusRequests, statusesARound, notBanned)
	if *profile != "" {
		b.profile("tokens", tokenRequests(), "access_token=")
		b.profile("status", statusRequests(), notBanned)
	}
}

// againstFloor compares the rates, and the servers' own time for a request, which leaves out
// the client's.
func (b *bench) againstFloor(measure string, requests func() [][]byte, perRound int, want string) {
	gateBefore, floorBefore := b.cpuTime(b.gate.PID()), b.cpuTime(b.floor.PID())
	b.compare(b.gate.Settings["GATEHOUSE_LISTEN"], b.floorAddress, requests, want).report(measure, "the floor", 0.85)
	sent := float64(perRound * (*rounds + 1))
	gate := float64((b.cpuTime(b.gate.PID()) - gateBefore).Microseconds()) / sent
	floor := float64((b.cpuTime(b.floor.PID()) - floorBefore).Microseconds()) / sent
	report("the same by each server's own CPU time", fmt.Sprintf("%.2f of the floor", floor/gate), "at least 0.85", floor/gate >= 0.85,
		"%.0f µs a request against %.0f µs", gate, floor)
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
