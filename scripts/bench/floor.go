package main

import (
	"encoding/hex"
	"encoding/json"
	"io"
	"net/http"
	"os"
	"runtime"
	"time"

	"github.com/ethereum/go-ethereum/crypto"
	"github.com/golang-jwt/jwt/v5"
	"github.com/livekit/protocol/auth"

	"github.com/gatehouse-gate/gatehouse/internal/serve"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// startFloor runs the floor in a process of its own, as the gate runs.
func (b *bench) startFloor() {
	self, err := os.Executable()
	rig.Check(b, err)
	b.floorAddress = rig.Address(rig.Port(b))
	b.floor = rig.NewProcess(b, func() bool { return rig.Answers("http://" + b.floorAddress) }, self, "-floor", b.floorAddress)
	b.floor.Start()
}

// serveFloor does the least that each measured route could: a POST recovers one
// signature and signs one JWT, and a GET writes a constant.
func serveFloor(address string) error {
	defer runtime.KeepAlive(serve.Ballast()) // As the gate has it.
	secret := []byte("a-secret-for-tests-of-32-or-more-characters")
	return http.ListenAndServe(address, http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		answer := `{"data":{"isBanned":false}}`
		if r.Method == http.MethodPost {
			token, err := floorToken(r.Header.Get("X-Identity-Auth-Chain-2"), secret)
			if err != nil {
				http.Error(w, err.Error(), http.StatusBadRequest)
				return
			}
			answer = `{"adapter":"livekit:ws://127.0.0.1?access_token=` + token + `"}`
		}
		w.Header().Set("Content-Type", "application/json")
		_, _ = io.WriteString(w, answer)
	}))
}

func floorToken(header string, secret []byte) (string, error) {
	var link struct{ Payload, Signature string }
	if err := json.Unmarshal([]byte(header), &link); err != nil {
		return "", err
	}
	signature, err := hex.DecodeString(link.Signature[2:])
	if err != nil {
		return "", err
	}
	signature[64] -= 27
	public, err := crypto.Ecrecover(rig.PersonalHash(link.Payload), signature)
	if err != nil {
		return "", err
	}
	claims := struct {
		jwt.RegisteredClaims
		Video auth.VideoGrant `json:"video"`
	}{Video: auth.VideoGrant{RoomJoin: true, Room: "scene-main:bafkscene"}}
	claims.Issuer, claims.Subject = "key", "0x"+hex.EncodeToString(crypto.Keccak256(public[1:])[12:])
	claims.ExpiresAt = jwt.NewNumericDate(time.Now().Add(time.Minute))
	return jwt.NewWithClaims(jwt.SigningMethodHS256, claims).SignedString(secret)
}
