package banlist

import (
	"cmp"
	"crypto/sha256"
	"math"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api"
)

// Overlaps finds the bans and mutes that a longer one in the same list makes needless. The gate
// keeps one of each kind for a user and a scope, which must be the one that ends last.
type Overlaps struct {
	now time.Time
	// lastEnd holds Unix milliseconds. Its keys are hashes, to keep a large list's memory small.
	lastEnd map[[16]byte]int64
}

// NewOverlaps returns one that has seen no record.
func NewOverlaps() *Overlaps { return &Overlaps{now: time.Now(), lastEnd: map[[16]byte]int64{}} }

// Add takes in a record.
func (o *Overlaps) Add(r api.ImportRecord) {
	if slot, end, isActive := o.slotOf(r); isActive {
		o.lastEnd[slot] = max(o.lastEnd[slot], end)
	}
}

// IsOutlasted reports whether r is active, and another of the added records ends after it.
func (o *Overlaps) IsOutlasted(r api.ImportRecord) bool {
	slot, end, isActive := o.slotOf(r)
	return isActive && end < o.lastEnd[slot]
}

func (o *Overlaps) slotOf(r api.ImportRecord) (slot [16]byte, end int64, isActive bool) {
	end = math.MaxInt64
	if r.ExpiresAt != (api.Time{}) {
		end = time.Time(r.ExpiresAt).UnixMilli()
	}
	kind := cmp.Or(r.Kind, gate.Ban)
	if (kind != gate.Ban && kind != gate.Mute) || hasEnded(r) || end <= o.now.UnixMilli() {
		return slot, end, false
	}
	sum := sha256.Sum256([]byte(string(kind) + "\n" + string(r.Scope) + "\n" + string(r.User)))
	return [16]byte(sum[:16]), end, true
}
