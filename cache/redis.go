package cache

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/redis/go-redis/v9"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// viewKey names the format too. A release that changes it takes a new key, so
	// that old and new replicas can run side by side.
	viewKey       = "view:1"
	positionField = "position"
	userField     = "u:"

	redisReadTimeout  = 250 * time.Millisecond
	redisWriteTimeout = time.Second
	// builderTerm is how long a half-built view outlives a builder that has died.
	builderTerm  = 3 * time.Second
	rebuildBatch = 1000
)

// Redis is a view that replicas share. It is one hash, which holds the position
// beside the entries, so that a flush or an eviction cannot take one without the
// other.
type Redis struct {
	client redis.UniversalClient
	key    string
	// failing makes reads fail at once, from a failed read until a probe succeeds.
	failing atomic.Bool
	reads   chan *pendingRead
	stopped chan struct{}
}

// NewRedis returns the view under a key that starts with prefix. The client
// must honour deadlines (ContextTimeoutEnabled) and should not retry. The caller
// closes it.
func NewRedis(client redis.UniversalClient, prefix string) *Redis {
	return &Redis{client: client, key: prefix + viewKey, reads: make(chan *pendingRead, maxReadBatch), stopped: make(chan struct{})}
}

// position is also the probe that ends a failure.
func (r *Redis) position(ctx context.Context) (gate.Position, error) {
	ctx, cancel := context.WithTimeout(ctx, redisReadTimeout)
	defer cancel()
	mark, err := r.client.HGet(ctx, r.key, positionField).Result()
	if errors.Is(err, redis.Nil) {
		err = nil
	} else if redis.HasErrorPrefix(err, "WRONGTYPE") {
		err = fmt.Errorf("the key %q holds something else: %w", r.key, err)
	}
	r.failing.Store(err != nil)
	return parseMark(mark), err
}

// stepScript changes the hash if its position field is as expected. Its first
// write is one that a full Redis refuses, and Redis then lets a script finish.
//
// ARGV: the expected mark, the new mark, the milliseconds for the key to live or
// 0, "clear" or "keep", and then pairs of a field and its value or "".
var stepScript = redis.NewScript(`
local key = KEYS[1]
if (redis.call('HGET', key, 'position') or '') ~= ARGV[1] then return 0 end
redis.call('HSET', key, 'position', 'changing')
if ARGV[4] == 'clear' then redis.call('UNLINK', key) end
for i = 5, #ARGV, 2 do
  if ARGV[i + 1] == '' then
    redis.call('HDEL', key, ARGV[i])
  else
    redis.call('HSET', key, ARGV[i], ARGV[i + 1])
  end
end
redis.call('HSET', key, 'position', ARGV[2])
if ARGV[3] == '0' then redis.call('PERSIST', key) else redis.call('PEXPIRE', key, ARGV[3]) end
return 1`)

// step is one atomic change of the hash.
type step struct {
	from, to string
	ttl      time.Duration
	clear    bool
	entries  []gate.Entry
}

func (r *Redis) take(ctx context.Context, s step) (bool, error) {
	mode := "keep"
	if s.clear {
		mode = "clear"
	}
	args := append(make([]any, 0, 4+2*len(s.entries)), s.from, s.to, s.ttl.Milliseconds(), mode)
	for _, entry := range s.entries {
		var value []byte
		if len(entry.Sanctions) > 0 {
			var err error
			if value, err = json.Marshal(entry.Sanctions); err != nil {
				return false, err
			}
		}
		args = append(args, userField+string(entry.User), value)
	}
	ctx, cancel := context.WithTimeout(ctx, redisWriteTimeout)
	defer cancel()
	return stepScript.Run(ctx, r.client, []string{r.key}, args...).Bool()
}

func (r *Redis) apply(ctx context.Context, from gate.Position, changes gate.Changes) (bool, error) {
	return r.take(ctx, step{from: formatMark(from), to: formatMark(changes.To), entries: changes.Entries})
}

// rebuild fills the hash in place. Each batch expects the mark that the one before
// left, so a flush or a failover that loses a batch ends the rebuild.
func (r *Redis) rebuild(ctx context.Context, from gate.Position, source Source) error {
	builder, batches := rand.Text(), 0
	next := step{from: formatMark(from), clear: true, ttl: builderTerm}
	if from == (gate.Position{}) {
		var err error
		if next.from, err = r.abandonedMark(ctx); err != nil {
			return err
		}
	}
	flush := func(to string) error {
		next.to = to
		done, err := r.take(ctx, next)
		if err == nil && !done {
			err = errContested
		}
		next = step{from: to, ttl: builderTerm, entries: next.entries[:0]}
		return err
	}
	flushPart := func() error {
		batches++
		return flush(fmt.Sprintf("building %s %d", builder, batches))
	}
	if err := flushPart(); err != nil {
		return err
	}
	// A store that takes longer than builderTerm to yield its first row must not
	// lose the claim, so the claim is renewed apart from the batches.
	defer r.holdClaim(ctx, builder)()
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
	return flush(formatMark(position))
}

// abandonedMark returns the mark of a hash that has no position and no builder.
// A builder's hash has a time to live.
func (r *Redis) abandonedMark(ctx context.Context) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, redisReadTimeout)
	defer cancel()
	mark, err := r.client.HGet(ctx, r.key, positionField).Result()
	if errors.Is(err, redis.Nil) {
		return "", nil
	} else if err != nil {
		return "", err
	}
	ttl, err := r.client.PTTL(ctx, r.key).Result()
	if err == nil && (ttl > 0 || parseMark(mark) != gate.Position{}) {
		err = errContested
	}
	return mark, err
}

var renewScript = redis.NewScript(`
local mark = redis.call('HGET', KEYS[1], 'position') or ''
if string.find(mark, ARGV[1], 1, true) then redis.call('PEXPIRE', KEYS[1], ARGV[2]) end
return 1`)

// holdClaim keeps the builder's hash alive until stop is called.
func (r *Redis) holdClaim(ctx context.Context, builder string) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	done := make(chan struct{})
	go func() {
		defer close(done)
		for pause(ctx, builderTerm/3, nil) {
			bounded, cancel := context.WithTimeout(ctx, redisWriteTimeout)
			renewScript.Run(bounded, r.client, []string{r.key}, builder, builderTerm.Milliseconds()) // The next batch notices a failure.
			cancel()
		}
	}()
	return func() { cancel(); <-done }
}

func formatMark(p gate.Position) string {
	return strconv.FormatInt(p.Seq, 10) + " " + p.ID + " " + p.Team
}

// parseMark returns the zero position for a mark that holds none.
func parseMark(mark string) gate.Position {
	number, ids, _ := strings.Cut(mark, " ")
	id, team, _ := strings.Cut(ids, " ")
	seq, err := strconv.ParseInt(number, 10, 64)
	if position := (gate.Position{Seq: seq, ID: id, Team: team}); err == nil && seq > 0 && formatMark(position) == mark {
		return position
	}
	return gate.Position{}
}
