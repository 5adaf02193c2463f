package cache

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/loop"
)

const (
	// rebuildClaimTTL is how long a half-built view outlives a builder that has died.
	rebuildClaimTTL = 3 * time.Second
	rebuildBatch    = 1000
)

// rebuild fills the hash in place. Each batch expects the mark that the one before
// left, so a flush or a failover that loses a batch ends the rebuild.
func (r *Redis) rebuild(ctx context.Context, from gate.Position, source Source) error {
	builder, batches := rand.Text(), 0
	next := step{from: formatPosition(from), clear: true, ttl: rebuildClaimTTL}
	if from == (gate.Position{}) {
		var err error
		if next.from, err = r.abandonedPosition(ctx); err != nil {
			return err
		}
	}
	flush := func(to string) error {
		next.to = to
		done, err := r.applyStep(ctx, next)
		if err == nil && !done {
			err = errRebuildContested
		}
		next = step{from: to, ttl: rebuildClaimTTL, entries: next.entries[:0]}
		return err
	}
	flushPart := func() error {
		batches++
		return flush(fmt.Sprintf("building %s %d", builder, batches))
	}
	if err := flushPart(); err != nil {
		return err
	}
	// A store that takes longer than rebuildClaimTTL to yield its first row must not
	// lose the claim, so the claim is renewed apart from the batches.
	defer r.keepClaimAlive(ctx, builder)()
	position, err := source.Snapshot(ctx, func(entry gate.Entry) error {
		if next.entries = append(next.entries, entry); len(next.entries) < rebuildBatch {
			return nil
		}
		return flushPart()
	})
	if err != nil {
		return err
	}
	next.ttl = 0
	return flush(formatPosition(position))
}

// abandonedPosition returns the mark of a hash that has no position and no builder.
// A builder's hash has a time to live.
func (r *Redis) abandonedPosition(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, redisReadTimeout)
	defer cancel()
	rawPosition, err := r.client.HGet(ctx, r.key, positionField).Result()
	if errors.Is(err, redis.Nil) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	ttl, err := r.client.PTTL(ctx, r.key).Result()
	if err == nil && (ttl > 0 || parsePosition(rawPosition) != gate.Position{}) {
		err = errRebuildContested
	}
	return rawPosition, err
}

var renewScript = redis.NewScript(`
local mark = redis.call('HGET', KEYS[1], 'position') or ''
if string.find(mark, ARGV[1], 1, true) then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
return 1`)

// keepClaimAlive keeps the builder's hash alive until stop is called.
func (r *Redis) keepClaimAlive(ctx context.Context, builder string) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for loop.Sleep(ctx, rebuildClaimTTL/3) {
			bounded, cancel := context.WithTimeout(ctx, redisWriteTimeout)
			renewScript.Run(bounded, r.client, []string{r.key}, builder, rebuildClaimTTL.Milliseconds()) // The next batch notices a failure.
			cancel()
		}
	}()
	return func() { cancel(); <-done }
}
