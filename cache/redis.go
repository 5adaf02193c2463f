package cache

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync/atomic"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/gatehouse-gate/gatehouse/gate"
)

const (
	// viewKey includes the version of the format. A release that changes the format must
	// use a new key, so that old and new replicas can run side by side.
	viewKey       = "view:2"
	positionField = "position"

	redisReadTimeout  = 250 * time.Millisecond
	redisWriteTimeout = time.Second
)

// Redis keeps the view in a Redis server, where all replicas share it. Pass it to [New] in
// [Config].
//
// The view is one hash, with a field for each sanctioned user and a field for the position.
// A flush or an eviction therefore cannot remove the sanctions and leave the position.
type Redis struct {
	client      redis.UniversalClient
	prefix, key string
	// isFormat1 is set for the view of the first release.
	isFormat1 bool
	// failing makes reads fail at once. A failed read sets it, and a successful call of
	// position clears it.
	failing atomic.Bool
	// reads is the queue that run serves, and stopped is closed when run returns.
	reads   chan *pendingRead
	stopped chan struct{}
}

// NewRedis returns a view that is stored under a key that starts with prefix. The client
// must honour deadlines (ContextTimeoutEnabled) and should not retry. The caller closes
// the client.
func NewRedis(client redis.UniversalClient, prefix string) *Redis {
	return &Redis{
		client:  client,
		prefix:  prefix,
		key:     prefix + viewKey,
		reads:   make(chan *pendingRead, maxReadBatch),
		stopped: make(chan struct{}),
	}
}

// position asks Redis even while it is failing, and so finds out when it works again.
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

// stepScript changes the hash atomically, if its position field has the expected value. It
// returns 1 if it did, and otherwise 0.
//
// A Redis that is out of memory refuses a script only at its first write. So the script
// begins with a write that such a Redis refuses, and then either all of it runs or none.
//
//	ARGV[1]    the expected value of the position field
//	ARGV[2]    its new value
//	ARGV[3]    the key's time to live in milliseconds, 0 for no limit, or -1 to keep it
//	ARGV[4]    "clear" to empty the hash first, or "keep"
//	ARGV[5...] pairs of a field and its value, where "" deletes the field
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
if ARGV[3] == '0' then
  redis.call('PERSIST', key)
elseif ARGV[3] ~= '-1' then
  redis.call('PEXPIRE', key, ARGV[3])
end
return 1`)

const keepTTL = -time.Millisecond

// step is one atomic change of the hash.
type step struct {
	// from is the value that the position field must have, and to is its new value.
	from, to string
	// ttl is the key's new time to live, 0 for no limit, or keepTTL.
	ttl time.Duration
	// clear empties the hash before the entries are written.
	clear   bool
	entries []gate.Entry
}

// applyStep runs stepScript, and reports whether the position field was as expected.
func (r *Redis) applyStep(ctx context.Context, s step) (bool, error) {
	mode := "keep"
	if s.clear {
		mode = "clear"
	}
	args := make([]any, 0, 4+2*len(s.entries))
	args = append(args, s.from, s.to, s.ttl.Milliseconds(), mode)
	encode := encodeEntry
	if r.isFormat1 {
		encode = encodeFormat1
	}
	for _, entry := range s.entries {
		field, value, err := encode(entry)
		if err != nil {
			return false, err
		}
		args = append(args, field, value)
	}
	ctx, cancel := context.WithTimeout(ctx, redisWriteTimeout)
	defer cancel()
	return stepScript.Run(ctx, r.client, []string{r.key}, args...).Bool()
}

func (r *Redis) apply(ctx context.Context, from gate.Position, changes gate.Changes) (bool, error) {
	return r.applyStep(ctx, step{from: formatPosition(from), to: formatPosition(changes.To), entries: changes.Entries})
}

// formatPosition returns a position as it is stored in the position field.
func formatPosition(p gate.Position) string {
	return strconv.FormatInt(p.Seq, 10) + " " + p.ID + " " + p.Team
}

// parsePosition is the reverse of formatPosition. It returns the zero position for any other
// text, such as what the field holds during a rebuild.
func parsePosition(text string) gate.Position {
	number, ids, _ := strings.Cut(text, " ")
	id, team, _ := strings.Cut(ids, " ")
	seq, err := strconv.ParseInt(number, 10, 64)
	if err != nil || seq <= 0 {
		return gate.Position{}
	}
	position := gate.Position{Seq: seq, ID: id, Team: team}
	if formatPosition(position) != text {
		return gate.Position{}
	}
	return position
}
