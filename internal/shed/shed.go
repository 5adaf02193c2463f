// Package shed keeps one budget for the memory that clients tie up with unfinished requests and
// messages. When it is spent, whoever holds the most loses a connection, so that others still get in.
package shed

import (
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// DefaultMiB is the size of a budget that nobody has set.
const DefaultMiB = 48

// settling is how long bytes must be held to count in full. An honest request is over long before,
// so it outlives smaller ones that are left unfinished.
const settling = time.Second

// ErrShed is what a client is told who has lost a connection.
var ErrShed = &gate.Error{Code: gate.RateLimited, Message: "too many unfinished requests and messages are held for this client"}

// Budget is a number of bytes that [Account]s draw on.
type Budget struct {
	limit  int
	onShed func()

	mu   sync.Mutex
	used int
	// byHolder has the accounts that hold anything.
	byHolder map[string]map[*Account]bool
}

// NewBudget returns a budget that calls onShed for each account that it sheds.
func NewBudget(bytes int, onShed func()) *Budget {
	return &Budget{limit: bytes, onShed: onShed, byHolder: map[string]map[*Account]bool{}}
}

// Account is what one connection holds.
type Account struct {
	budget *Budget
	end    func()
	isShed atomic.Bool
	// since is when it began to hold its bytes, in Unix nanoseconds.
	since atomic.Int64

	// The budget's lock guards these.
	holder string
	bytes  int
}

// Open returns an empty account. If it is shed, end is called, which must make the connection let
// go of its memory, and must not block.
func (b *Budget) Open(end func()) *Account { return &Account{budget: b, end: end} }

// Begin notes that what the account holds from now on is new.
func (a *Account) Begin() { a.since.Store(time.Now().UnixNano()) }

// IsShed reports whether the account has been shed. It then stays so.
func (a *Account) IsShed() bool { return a.isShed.Load() }

// Hold sets what the account holds, and for whom: a user, a credential or a network address. It
// sheds accounts until the budget is kept, and returns [ErrShed] if this one has been.
func (a *Account) Hold(holder string, bytes int) error {
	b := a.budget
	b.mu.Lock()
	defer b.mu.Unlock()
	if !a.IsShed() {
		a.set(holder, bytes)
	}
	for b.used > b.limit {
		heaviest := b.heaviest()
		heaviest.set("", 0)
		heaviest.isShed.Store(true)
		heaviest.end()
		b.onShed()
	}
	if a.IsShed() {
		return ErrShed
	}
	return nil
}

// Release gives back all that the account holds.
func (a *Account) Release() { _ = a.Hold("", 0) } // One that is shed holds nothing.

func (a *Account) set(holder string, bytes int) {
	b := a.budget
	b.used += bytes - a.bytes
	if holder != a.holder || bytes == 0 {
		if delete(b.byHolder[a.holder], a); len(b.byHolder[a.holder]) == 0 {
			delete(b.byHolder, a.holder)
		}
	}
	a.holder, a.bytes = holder, bytes
	if bytes == 0 {
		return
	}
	if b.byHolder[holder] == nil {
		b.byHolder[holder] = map[*Account]bool{}
	}
	b.byHolder[holder][a] = true
}

// heaviest returns the largest account of the holder who has the most.
func (b *Budget) heaviest() (chosen *Account) {
	now := time.Now().UnixNano()
	var most int64
	for _, accounts := range b.byHolder {
		var largest *Account
		var total, top, bytes int64
		for a := range accounts {
			age := min(max(time.Duration(now-a.since.Load()), time.Millisecond), settling)
			weight := int64(a.bytes) * age.Milliseconds()
			total, bytes = total+weight, bytes+int64(a.bytes)
			if weight > top {
				largest, top = a, weight
			}
		}
		// Nobody honest holds that much, and starting over again and again must not hide it.
		if bytes > int64(b.limit/4) {
			total = bytes * settling.Milliseconds()
		}
		if total > most {
			chosen, most = largest, total
		}
	}
	return chosen
}
