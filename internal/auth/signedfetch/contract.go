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
	// contractTTL is how long a contract's answer is remembered. Unlike a key, a
	// contract can change its mind, as when its owner is replaced.
	contractTTL = time.Minute
	// Any stranger can make the gate call the node, so one replica checks at most
	// contractRate new signatures a second, and contractBurst in a burst.
	contractRate  = 10
	contractBurst = 40
	// contractGas is the most gas that a contract may use to answer.
	contractGas = 2_000_000
	// wordBytes is the size of a word in the encoding of a contract's arguments and results.
	wordBytes = 32
	// rpcRevert is the JSON-RPC code of a call that the contract reverted.
	rpcRevert = 3
)

// isValidSignature is the selector of EIP-1271's function of that name. The function returns
// the same four bytes to say that a signature is valid.
var isValidSignature = []byte{0x16, 0x26, 0xba, 0x7e}

// Contracts checks the signatures of wallets that are smart contracts. Such a wallet has no
// key of its own, so the contract is asked whether it accepts the signature (EIP-1271).
type Contracts struct {
	node    *outside.Service
	client  *ethclient.Client
	limiter *rate.Limiter
	answers *outside.Cache[bool]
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
		node:    node,
		client:  ethclient.NewClient(client),
		limiter: rate.NewLimiter(contractRate, contractBurst),
		answers: outside.NewCache[bool](10_000, contractTTL),
	}, nil
}

// check returns nil if the contract at wallet accepts the signature of message. c may be nil.
func (c *Contracts) check(ctx context.Context, wallet common.Address, message string, signature []byte) error {
	if c == nil {
		return refuse("a contract wallet cannot be checked, because GATEHOUSE_ETH_RPC_URL is not set")
	}
	id := sha256.Sum256(fmt.Appendf(nil, "%x %x %s", wallet, signature, message))
	valid, err := c.answers.Get(ctx, string(id[:]), func(ctx context.Context) (bool, error) {
		if !c.limiter.Allow() {
			return false, gate.Errorf(gate.RateLimited,
				"too many contract wallets are being checked: wait, and try again")
		}
		// Some contracts expect the plain hash of the message, and others its personal hash.
		valid, err := c.callIsValidSignature(ctx, wallet, crypto.Keccak256([]byte(message)), signature)
		if valid || err != nil {
			return valid, err
		}
		return c.callIsValidSignature(ctx, wallet, personalHash(message), signature)
	})
	if err != nil {
		return err
	}
	if !valid {
		return refuse("the contract wallet does not accept it")
	}
	return nil
}

// callIsValidSignature asks the contract at wallet whether it accepts the signature of hash.
func (c *Contracts) callIsValidSignature(
	ctx context.Context, wallet common.Address, hash, signature []byte,
) (bool, error) {
	call := ethereum.CallMsg{To: &wallet, Gas: contractGas, Data: encodeCall(hash, signature)}
	answer, err := c.client.CallContract(ctx, call, nil)
	if isContractFailure(err) {
		return false, nil
	}
	if err != nil {
		return false, c.node.Outage(err)
	}
	// The whole word is compared, and not only its first four bytes. The identity precompile
	// returns its input, which begins with those bytes too.
	return bytes.Equal(answer, common.RightPadBytes(isValidSignature, wordBytes)), nil
}

// encodeCall returns the data of a call of isValidSignature(bytes32,bytes).
func encodeCall(hash, signature []byte) []byte {
	word := func(n int) []byte { return common.BigToHash(big.NewInt(int64(n))).Bytes() }
	signatureWords := (len(signature) + wordBytes - 1) / wordBytes
	return slices.Concat(
		isValidSignature,
		hash,
		word(2*wordBytes), // The offset at which the second argument begins.
		word(len(signature)),
		common.RightPadBytes(signature, signatureWords*wordBytes),
	)
}

// contractFailures are the words with which nodes say that a contract's code has failed.
var contractFailures = []string{"revert", "invalid opcode", "invalid jump", "out of gas", "vm execution error"}

// isContractFailure reports whether a call failed in the contract, which counts as a refusal
// of the signature, and not in the node.
func isContractFailure(err error) bool {
	failure, ok := errors.AsType[rpc.Error](err)
	if !ok {
		return false
	}
	if failure.ErrorCode() == rpcRevert {
		return true
	}
	text := strings.ToLower(failure.Error())
	return slices.ContainsFunc(contractFailures, func(words string) bool { return strings.Contains(text, words) })
}
