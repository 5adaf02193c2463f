package cache

import (
	"context"
	"errors"
	"runtime"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// maxReadBatch is how many reads share a round trip at most.
const maxReadBatch = 256

var errRedisFailing = errors.New("redis is not answering")

// pendingRead is a read that waits for its round trip.
type pendingRead struct {
	users []gate.User
	// done is closed once the fields below are set.
	done        chan struct{}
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
	for i, value := range p.values {
		text, present := value.(string)
		if !present {
			continue
		}
		entry, err := decodeEntry(users[i], text)
		if err != nil {
			return gate.Position{}, nil, err
		}
		sanctions = append(sanctions, entry...)
	}
	return parsePosition(p.rawPosition), sanctions, nil
}

// await queues a read, and waits until it has been served.
func (r *Redis) await(ctx context.Context, p *pendingRead) error {
	select {
	case r.reads <- p:
	case <-r.stopped:
		return errRedisFailing
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case <-p.done:
		return p.err
	case <-r.stopped:
		return errRedisFailing
	case <-ctx.Done():
		return ctx.Err()
	}
}

// run serves reads until ctx is done. Reads that arrive during a round trip share the next
// one. None joins a round trip that is under way, whose answer could be too old for it.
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

// serve answers a batch of reads with one round trip.
func (r *Redis) serve(ctx context.Context, batch []*pendingRead) {
	fields := make([]string, 0, 1+len(batch))
	fields = append(fields, positionField)
	for _, p := range batch {
		for _, user := range p.users {
			fields = append(fields, fieldOf(user))
		}
	}
	values, err := r.get(ctx, fields)
	if err != nil {
		for _, p := range batch {
			p.err = err
			close(p.done)
		}
		return
	}
	rawPosition, _ := values[0].(string)
	values = values[1:]
	for _, p := range batch {
		p.rawPosition = rawPosition
		p.values = values[:len(p.users)]
		values = values[len(p.users):]
		close(p.done)
	}
}

// get returns one value for each field of the hash, which is nil if the field is missing.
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
