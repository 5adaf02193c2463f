package cache

import (
	"context"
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
	viewKey         = "view:1"
	positionField   = "position"
	userFieldPrefix = "u:"

	redisReadTimeout  = 250 * time.Millisecond
	redisWriteTimeout = time.Second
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
	rawPosition, err := r.client.HGet(ctx, r.key, positionField).Result()
	if errors.Is(err, redis.Nil) {
		err = nil
	} else if redis.HasErrorPrefix(err, "WRONGTYPE") {
		err = fmt.Errorf("the key %q holds something else: %w", r.key, err)
	}
	r.failing.Store(err != nil)
	return parsePosition(rawPosition), err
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

func (r *Redis) applyStep(ctx context.Context, s step) (bool, error) {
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
		args = append(args, userFieldPrefix+string(entry.User), value)
	}
	ctx, cancel := context.WithTimeout(ctx, redisWriteTimeout)
	defer cancel()
	return stepScript.Run(ctx, r.client, []string{r.key}, args...).Bool()
}

func (r *Redis) apply(ctx context.Context, from gate.Position, changes gate.Changes) (bool, error) {
	return r.applyStep(ctx, step{from: formatPosition(from), to: formatPosition(changes.To), entries: changes.Entries})
}

func formatPosition(p gate.Position) string {
	return strconv.FormatInt(p.Seq, 10) + " " + p.ID + " " + p.Team
}

// parsePosition returns the zero position for a mark that holds none.
func parsePosition(rawPosition string) gate.Position {
	number, ids, _ := strings.Cut(rawPosition, " ")
	id, team, _ := strings.Cut(ids, " ")
	seq, err := strconv.ParseInt(number, 10, 64)
	if position := (gate.Position{Seq: seq, ID: id, Team: team}); err == nil && seq > 0 && formatPosition(position) == rawPosition {
		return position
	}
	return gate.Position{}
}
