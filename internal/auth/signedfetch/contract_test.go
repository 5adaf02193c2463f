package signedfetch

import (
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/core/types"
	"github.com/ethereum/go-ethereum/core/vm"
	"github.com/ethereum/go-ethereum/core/vm/program"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/eth/ethconfig"
	"github.com/ethereum/go-ethereum/ethclient/simulated"
	"github.com/ethereum/go-ethereum/node"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// walletCode is a contract whose isValidSignature accepts what its owner signed. It
// reverts on any other selector, and answers zero to any other signer.
func walletCode(owner common.Address) []byte {
	p := program.New()
	// The signature's length is at 68 and its r, s and v follow, if it is encoded right.
	p.Push(0).Op(vm.CALLDATALOAD).Push(224).Op(vm.SHR).Push(isValidSignature).Op(vm.EQ)
	p.Push(36).Op(vm.CALLDATALOAD).Push(4).Op(vm.ADD, vm.CALLDATALOAD).Push(65).Op(vm.EQ, vm.AND)
	p.Push(p.Size()+6).Op(vm.JUMPI, vm.PUSH0, vm.PUSH0, vm.REVERT, vm.JUMPDEST)
	for at, from := range map[int]int{0: 4, 64: 100, 96: 132} {
		p.Push(from).Op(vm.CALLDATALOAD).Push(at).Op(vm.MSTORE)
	}
	p.Push(164).Op(vm.CALLDATALOAD).Push(248).Op(vm.SHR).Push(32).Op(vm.MSTORE)
	p.StaticCall(nil, 1, 0, 128, 128, 32).Op(vm.POP) // ecrecover
	p.Push(128).Op(vm.MLOAD).Push(owner).Op(vm.EQ).Push(common.RightPadBytes(isValidSignature, 32)).Op(vm.MUL).Push(0).Op(vm.MSTORE)
	return p.Return(0, 32).Bytes()
}

func plainHash(text string) []byte { return crypto.Keccak256([]byte(text)) }

func TestContractWalletsAreAskedOnARealEVM(t *testing.T) {
	owner, thief, port := rig.NewWallet(t), rig.NewWallet(t), rig.Port(t)
	contract, reverting, empty, echo := common.Address{0xc1}, common.Address{0xc2}, common.Address{0xc3}, common.BytesToAddress([]byte{4})
	chain := simulated.NewBackend(types.GenesisAlloc{
		contract:  {Code: walletCode(common.HexToAddress(owner.Address))},
		reverting: {Code: program.New().Op(vm.PUSH0, vm.PUSH0, vm.REVERT).Bytes()},
	}, func(n *node.Config, _ *ethconfig.Config) {
		n.HTTPHost, n.HTTPPort, n.HTTPModules, n.AuthPort = "127.0.0.1", port, []string{"eth"}, 0
	})
	t.Cleanup(func() { _ = chain.Close() })

	var calls atomic.Int64
	var fault atomic.Pointer[string]
	pass := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: rig.Address(port)})
	front := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if calls.Add(1); fault.Load() == nil {
			pass.ServeHTTP(w, r)
		} else if _, err := w.Write([]byte(*fault.Load())); err != nil {
			t.Error(err)
		}
	}))
	t.Cleanup(front.Close)

	v, days := NewVerifier(time.Now, nil), 0
	claim := func(signer *rig.Wallet, address common.Address, hash func(string) []byte) string {
		days++
		signer.Delegate(address.Hex(), linkContractEphemeral, time.Now().AddDate(0, 0, days), hash)
		_, err := v.Verify(signedRequest(signer, "{}", time.Now()))
		if err != nil {
			return string(gate.AsError(err).Code) + ": " + err.Error()
		}
		return "valid"
	}
	expect := func(what, got, want string) {
		t.Helper()
		if !strings.HasPrefix(got, want) || strings.Contains(got, "hunter2") {
			t.Fatalf("%s: got %q, want %q", what, got, want)
		}
	}
	if got := claim(owner, contract, plainHash); !strings.HasPrefix(got, "unauthenticated") || !strings.Contains(got, "GATEHOUSE_ETH_RPC_URL") {
		t.Fatalf("with no node: %s", got)
	}
	contracts, err := NewContracts(t.Context(), front.URL+"/?key=hunter2")
	rig.Check(t, err)
	v = NewVerifier(time.Now, contracts)

	expect("a thief", claim(thief, contract, plainHash), "unauthenticated")
	for _, address := range []common.Address{reverting, empty, echo} {
		expect(address.Hex(), claim(owner, address, plainHash), "unauthenticated")
	}
	expect("the plain hash", claim(owner, contract, plainHash), "valid")
	expect("the EIP-191 hash", claim(owner, contract, rig.PersonalHash), "valid")
	before := calls.Load()
	expect("again", verdictOn(v, signedRequest(owner, "{}", time.Now()), gate.User(owner.Address)), "valid")
	if calls.Load() != before {
		t.Fatal("the node was asked again")
	}
	for _, signer := range v.delegations.Values() {
		if time.Until(signer.expires) > contractTTL {
			t.Fatalf("a contract's word is kept until %v", signer.expires)
		}
	}

	for _, answer := range []string{"nonsense", `{"jsonrpc":"2.0","id":1,"error":{"code":-32005,"message":"limit exceeded"}}`} {
		fault.Store(&answer)
		expect(answer, claim(owner, contract, plainHash), "unavailable")
	}
	front.Close()
	expect("the node is down", claim(owner, contract, plainHash), "unavailable")
	rig.Eventually(t, "a flood is limited", func() bool {
		for range contractBurst {
			claim(thief, contract, plainHash)
		}
		return strings.HasPrefix(claim(thief, contract, plainHash), "rate_limited")
	})
}
