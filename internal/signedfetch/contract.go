package signedfetch

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/big"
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
	"github.com/gatehouse-gate/gatehouse/internal/outside"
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

// Contracts asks contract wallets whether they stand behind a signature.
type Contracts struct {
	node     *outside.Service
	client   *ethclient.Client
	limiter  *rate.Limiter
	verdicts *outside.Cache[bool]
}

// NewContracts checks contract wallets at the Ethereum node with that http or https URL.
// It makes no call.
func NewContracts(ctx context.Context, url string) (*Contracts, error) {
	node := outside.NewService("the Ethereum node", url)
	client, err := rpc.DialOptions(ctx, url, rpc.WithHTTPClient(node.Client()))
	if err != nil {
		return nil, node.Outage(err)
	}
	return &Contracts{
		node:     node,
		client:   ethclient.NewClient(client),
		limiter:  rate.NewLimiter(contractRate, contractBurst),
		verdicts: outside.NewCache[bool](10_000, contractTerm),
	}, nil
}

func (c *Contracts) check(ctx context.Context, wallet common.Address, message string, signature []byte) error {
	if c == nil {
		return refuse("a contract wallet cannot be checked, because GATEHOUSE_ETH_RPC_URL is not set")
	}
	id := sha256.Sum256(fmt.Appendf(nil, "%x %x %s", wallet, signature, message))
	valid, err := c.verdicts.Get(ctx, string(id[:]), func(ctx context.Context) (bool, error) {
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
func (c *Contracts) ask(ctx context.Context, wallet common.Address, hash, signature []byte) (bool, error) {
	word := func(n int) []byte { return common.BigToHash(big.NewInt(int64(n))).Bytes() }
	data := slices.Concat(isValidSignature, hash, word(64), word(len(signature)), common.RightPadBytes(signature, (len(signature)+31)/32*32))
	answer, err := c.client.CallContract(ctx, ethereum.CallMsg{To: &wallet, Gas: contractGas, Data: data}, nil)
	if failure, ok := errors.AsType[rpc.Error](err); ok && isContractsDoing(failure) {
		return false, nil
	}
	// The whole word is compared, since the identity precompile echoes the selector.
	return bytes.Equal(answer, common.RightPadBytes(isValidSignature, 32)), c.node.Outage(err)
}

// isContractsDoing tells a contract's refusal from a node's failure.
func isContractsDoing(err rpc.Error) bool {
	text := strings.ToLower(err.Error())
	return err.ErrorCode() == rpcRevert || slices.ContainsFunc([]string{"revert", "invalid opcode", "invalid jump", "out of gas", "vm execution error"},
		func(sign string) bool { return strings.Contains(text, sign) })
}
