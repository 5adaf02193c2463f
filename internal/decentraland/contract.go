package decentraland

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/big"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/ethereum/go-ethereum"
	"github.com/ethereum/go-ethereum/common"
	"github.com/ethereum/go-ethereum/crypto"
	"github.com/ethereum/go-ethereum/ethclient"
	"github.com/ethereum/go-ethereum/rpc"
	"golang.org/x/time/rate"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// contractTerm is how long a contract's answer is remembered. Unlike a key, a
	// contract can change its mind, as when its owner is replaced.
	contractTerm = time.Minute
	// Any stranger can make the gate call the node, so one replica checks at most this
	// many new signatures a second, and in a burst.
	contractRate, contractBurst = 10, 40
	contractGas                 = 2_000_000
	// rpcRevert is the JSON-RPC code of a call that the contract reverted.
	rpcRevert = 3
)

// isValidSignature is the selector of EIP-1271's function, and its answer for "valid".
var isValidSignature = []byte{0x16, 0x26, 0xba, 0x7e}

// contracts asks contract wallets whether they stand behind a signature.
type contracts struct {
	node     *outside
	client   *ethclient.Client
	limiter  *rate.Limiter
	verdicts *memo[bool]
}

// UseNode has v accept contract wallets, by asking the Ethereum node at an http or
// https URL. It makes no call.
func (v *Verifier) UseNode(ctx context.Context, url string) error {
	node := newOutside("the Ethereum node", url)
	node.client.Transport = bounded{node.client.Transport}
	client, err := rpc.DialOptions(ctx, url, rpc.WithHTTPClient(node.client))
	if err != nil {
		return node.fault(err)
	}
	v.contracts = &contracts{node, ethclient.NewClient(client), rate.NewLimiter(contractRate, contractBurst), newMemo[bool](10_000, contractTerm)}
	return nil
}

// bounded limits the answers of a client that would read them whole.
type bounded struct{ http.RoundTripper }

func (b bounded) RoundTrip(r *http.Request) (*http.Response, error) {
	response, err := b.RoundTripper.RoundTrip(r)
	if err == nil {
		response.Body = http.MaxBytesReader(nil, response.Body, maxAnswerBytes)
	}
	return response, err
}

func (c *contracts) check(ctx context.Context, wallet common.Address, message string, signature []byte) error {
	if c == nil {
		return refuse("a contract wallet cannot be checked, because GATEHOUSE_ETH_RPC_URL is not set")
	}
	id := sha256.Sum256(fmt.Appendf(nil, "%x %x %s", wallet, signature, message))
	valid, err := c.verdicts.get(ctx, string(id[:]), func(ctx context.Context) (bool, error) {
		if !c.limiter.Allow() {
			return false, gate.Errorf(gate.RateLimited, "too many contract wallets are being checked: wait, and try again")
		}
		valid, err := c.ask(ctx, wallet, crypto.Keccak256([]byte(message)), signature)
		if valid || err != nil {
			return valid, err
		}
		return c.ask(ctx, wallet, personalHash(message), signature)
	})
	if err == nil && !valid {
		return refuse("the contract wallet does not accept it")
	}
	return err
}

// ask calls isValidSignature(bytes32,bytes).
func (c *contracts) ask(ctx context.Context, wallet common.Address, hash, signature []byte) (bool, error) {
	word := func(n int) []byte { return common.BigToHash(big.NewInt(int64(n))).Bytes() }
	data := slices.Concat(isValidSignature, hash, word(64), word(len(signature)), common.RightPadBytes(signature, (len(signature)+31)/32*32))
	answer, err := c.client.CallContract(ctx, ethereum.CallMsg{To: &wallet, Gas: contractGas, Data: data}, nil)
	if failure, ok := errors.AsType[rpc.Error](err); ok && isContractsDoing(failure) {
		return false, nil
	}
	// The whole word is compared, since the identity precompile echoes the selector.
	return bytes.Equal(answer, common.RightPadBytes(isValidSignature, 32)), c.node.fault(err)
}

// isContractsDoing tells a contract's refusal from a node's failure.
func isContractsDoing(err rpc.Error) bool {
	text := strings.ToLower(err.Error())
	return err.ErrorCode() == rpcRevert || slices.ContainsFunc([]string{"revert", "invalid opcode", "invalid jump", "out of gas", "vm execution error"},
		func(sign string) bool { return strings.Contains(text, sign) })
}
