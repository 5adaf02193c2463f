package cache

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	// rebuildClaimTTL is the time to live of a half-built hash. If the replica that builds
	// it dies, the hash expires and another replica can start again.
	rebuildClaimTTL = 3 * time.Second
	// rebuildBatch is how many entries a rebuild writes at a time.
	rebuildBatch = 1000
)

// rebuild empties the hash and fills it again in batches. Until the last batch, the position
// field holds "building <builder's id> <batch number>", which claims the hash for this
// replica. Each batch expects the value that the one before it left, so the rebuild fails if
// a flush or a failover loses a batch.
func (r *Redis) rebuild(ctx context.Context, from gate.Position, source Source) error {
	expected := formatPosition(from)
	if from == (gate.Position{}) {
		var err error
		expected, err = r.abandonedPosition(ctx)
		if err != nil {
			return err
		}
	}
	b := &builder{
		redis: r,
		id:    rand.Text(),
		next:  step{from: expected, clear: true, ttl: rebuildClaimTTL},
	}
	// The first batch has no entries. It empties the hash and claims it.
	if err := b.writeBatch(ctx); err != nil {
		return err
	}
	// Each batch renews the claim, but the store may be too slow to yield its first row.
	stop := r.keepClaimAlive(ctx, b.id)
	defer stop()

	position, err := source.Snapshot(ctx, func(entry gate.Entry) error { return b.add(ctx, entry) })
	if err != nil {
		return err
	}
	return b.finish(ctx, position)
}

// builder writes the batches of one rebuild.
type builder struct {
	redis   *Redis
	id      string
	batches int
	// next is the batch that is being collected.
	next step
}

// add collects an entry, and writes the batch once it is full.
func (b *builder) add(ctx context.Context, entry gate.Entry) error {
	b.next.entries = append(b.next.entries, entry)
	if len(b.next.entries) < rebuildBatch {
		return nil
	}
	return b.writeBatch(ctx)
}

// writeBatch writes the collected entries, and leaves the hash claimed.
func (b *builder) writeBatch(ctx context.Context) error {
	b.batches++
	return b.write(ctx, fmt.Sprintf("building %s %d", b.id, b.batches))
}

// finish writes the last entries with the real position, and removes the time to live.
func (b *builder) finish(ctx context.Context, position gate.Position) error {
	b.next.ttl = 0
	return b.write(ctx, formatPosition(position))
}

// write sends the collected entries with a new value for the position field, and begins the
// next batch.
func (b *builder) write(ctx context.Context, to string) error {
	b.next.to = to
	isFirst := b.next.clear
	applied, err := b.redis.applyStep(ctx, b.next)
	b.next = step{from: to, ttl: rebuildClaimTTL, entries: b.next.entries[:0]}
	switch {
	case err != nil || applied:
		return err
	case isFirst:
		return errRebuildContested
	default:
		return errRebuildLost
	}
}

// abandonedPosition returns the text in the position field of a hash that is missing or
// damaged, and so free to be rebuilt. It returns errRebuildContested if another replica is
// building the hash, or has just finished.
func (r *Redis) abandonedPosition(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, redisReadTimeout)
	defer cancel()
	rawPosition, err := r.client.HGet(ctx, r.key, positionField).Result()
	if errors.Is(err, redis.Nil) {
		return "", nil
	}
	if err != nil {
		return "", err
	}
	ttl, err := r.client.PTTL(ctx, r.key).Result()
	if err != nil {
		return "", err
	}
	beingBuilt := ttl > 0
	finished := parsePosition(rawPosition) != gate.Position{}
	if beingBuilt || finished {
		return "", errRebuildContested
	}
	return rawPosition, nil
}

// renewScript sets the hash's time to live to ARGV[2] milliseconds, if the position field
// still holds the builder's id, ARGV[1].
var renewScript = redis.NewScript(`
local mark = redis.call('HGET', KEYS[1], 'position') or ''
if string.find(mark, ARGV[1], 1, true) then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
return 1`)

// keepClaimAlive keeps a builder's hash from expiring until stop is called.
func (r *Redis) keepClaimAlive(ctx context.Context, builderID string) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for loop.Sleep(ctx, rebuildClaimTTL/3) {
			bounded, cancel := context.WithTimeout(ctx, redisWriteTimeout)
			// The result is not checked: if the claim is lost, the next batch fails.
			renewScript.Run(bounded, r.client, []string{r.key}, builderID, rebuildClaimTTL.Milliseconds())
			cancel()
		}
	}()
	return func() {
		cancel()
		<-done
	}
}
