package cache

import (
	"context"
	"errors"
	"runtime"

	"github.com/go-json-experiment/json"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// maxReadBatch is how many reads share a round trip at most.
const maxReadBatch = 256

var errRedisFailing = errors.New("redis is not answering")

// pendingRead is a read that waits for its round trip.
type pendingRead struct {
	users []gate.User
	done  chan struct{}

	rawPosition string
	values      []any
	err         error
}

func (r *Redis) read(ctx context.Context, users []gate.User) (gate.Position, []gate.Sanction, error) {
	if r.failing.Load() {
		return gate.Position{}, nil, errRedisFailing
	}
	p := &pendingRead{users: users, done: make(chan struct{})}
	if err := r.await(ctx, p); err != nil {
		return gate.Position{}, nil, err
	}
	var sanctions []gate.Sanction
	for _, value := range p.values {
		text, present := value.(string)
		if !present {
			continue
		}
		var entry []gate.Sanction
		if err := json.Unmarshal([]byte(text), &entry); err != nil {
			return gate.Position{}, nil, err
		}
		sanctions = append(sanctions, entry...)
	}
	return parsePosition(p.rawPosition), sanctions, nil
}

func (r *Redis) await(ctx context.Context, p *pendingRead) error {
	for queue := r.reads; ; queue = nil {
		select {
		case queue <- p:
		case <-p.done:
			return p.err
		case <-r.stopped:
			return errRedisFailing
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// run serves reads until ctx is done. Those that arrive during a round trip share
// the next one, so each still begins after its caller asked.
func (r *Redis) run(ctx context.Context) {
	defer close(r.stopped)
	batch := make([]*pendingRead, 0, maxReadBatch)
	for {
		select {
		case <-ctx.Done():
			return
		case p := <-r.reads:
			batch = append(batch[:0], p)
		}
		runtime.Gosched() // Requests that are ready to run get to join this round trip.
		for len(r.reads) > 0 && len(batch) < maxReadBatch {
			batch = append(batch, <-r.reads)
		}
		r.serve(ctx, batch)
	}
}

func (r *Redis) serve(ctx context.Context, batch []*pendingRead) {
	fields := append(make([]string, 0, 1+len(batch)), positionField)
	for _, p := range batch {
		for _, user := range p.users {
			fields = append(fields, userFieldPrefix+string(user))
		}
	}
	values, err := r.get(ctx, fields)
	var rawPosition string
	if err == nil {
		rawPosition, _ = values[0].(string)
		values = values[1:]
	}
	for _, p := range batch {
		if p.rawPosition, p.err = rawPosition, err; err == nil {
			p.values, values = values[:len(p.users)], values[len(p.users):]
		}
		close(p.done)
	}
}

func (r *Redis) get(ctx context.Context, fields []string) ([]any, error) {
	if r.failing.Load() {
		return nil, errRedisFailing
	}
	ctx, cancel := context.WithTimeout(ctx, redisReadTimeout)
	defer cancel()
	values, err := r.client.HMGet(ctx, r.key, fields...).Result()
	if err == nil && len(values) != len(fields) {
		err = errors.New("redis answered with the wrong number of fields")
	}
	if err != nil {
		r.failing.Store(true)
	}
	return values, err
}
