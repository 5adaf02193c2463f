package cache

import (
	"context"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/redis/go-redis/v9"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

const (
	format1Key = "view:1"
	// format1TTL is how long the key outlives the last replica that uses it.
	format1TTL = time.Hour
	// format1Check is how often the key is given that time to live, if it has none.
	format1Check = 10 * time.Second
)

// format1 is the view that replicas of the first release keep, in JSON and under a key of their own.
//
// A replica that is cut off from the store relies on every writer to update its view. So while
// that key exists, this replica writes its changes there too, and does not answer without the
// store if the key has changes that its own view lacks. It never creates the key.
type format1 struct {
	*Redis
	current *Redis
}

func newFormat1(current *Redis) *format1 {
	old := &Redis{client: current.client, key: current.prefix + format1Key, isFormat1: true}
	return &format1{Redis: old, current: current}
}

func encodeFormat1(entry gate.Entry) (field string, value []byte, err error) {
	if len(entry.Sanctions) > 0 {
		value, err = json.Marshal(entry.Sanctions)
	}
	return "u:" + string(entry.User), value, err
}

// read returns the position alone, which is all that a follower asks for.
func (f *format1) read(ctx context.Context, _ []gate.User) (gate.Position, []gate.Sanction, error) {
	if f.current.failing.Load() {
		return gate.Position{}, nil, errRedisFailing
	}
	position, err := f.position(ctx)
	return position, nil, err
}

func (f *format1) apply(ctx context.Context, from gate.Position, changes gate.Changes) (bool, error) {
	return f.applyStep(ctx, step{from: formatPosition(from), to: formatPosition(changes.To), ttl: keepTTL, entries: changes.Entries})
}

// mayBeAheadOf reports whether the key may have changes that a view at position lacks.
func (f *format1) mayBeAheadOf(ctx context.Context, position gate.Position) bool {
	own, _, err := f.read(ctx, nil)
	return err != nil || own.Seq > position.Seq
}

// expireScript gives the key a time to live of ARGV[1] milliseconds, if it exists and has none.
var expireScript = redis.NewScript(`
if redis.call('PTTL', KEYS[1]) == -1 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
return 1`)

// expire lets the key run out once the upgrade is over. An old replica that still runs takes the
// limit off with each change that it applies, and rebuilds the key if it has run out.
func (f *format1) expire(ctx context.Context) {
	for {
		bounded, cancel := context.WithTimeout(ctx, redisWriteTimeout)
		// After a failure, the next round tries again.
		expireScript.Run(bounded, f.client, []string{f.key}, format1TTL.Milliseconds())
		cancel()
		if !loop.Sleep(ctx, format1Check) {
			return
		}
	}
}
