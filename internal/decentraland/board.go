package decentraland

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/loop"
)

const (
	// maxMetadataBytes is within the default limit of every LiveKit release.
	maxMetadataBytes = 60_000
	// listedBytes is what one address takes in a list, with its quotes and comma.
	listedBytes = 45
	// boardRecheck is how often a room's lists are worked out anew without a cause.
	boardRecheck = 5 * time.Minute
	// boardPause is the least time between rounds, so that causes share one.
	boardPause = 100 * time.Millisecond
	// A request waits briefly for its room's metadata, and a round for longer.
	refreshTimeout, postTimeout = 2 * time.Second, 20 * time.Second
)

// board keeps bannedAddresses and sceneAdmins current in the metadata of scenes' rooms.
// Every replica does, and writes only where it finds a difference.
type board struct {
	*Routes
	wake chan struct{}

	mu sync.Mutex
	// changed holds the scopes that have had an event since the last round.
	changed map[gate.Scope]bool
	// posted is the metadata in which each live room was last left, and when.
	posted map[string]posting
}

type posting struct {
	metadata string
	at       time.Time
}

func newBoard(d *Routes) *board {
	return &board{Routes: d, wake: make(chan struct{}, 1), changed: map[gate.Scope]bool{}, posted: map[string]posting{}}
}

// RoomSeen is told of a room that has started, or that someone has joined.
func (d *Routes) RoomSeen(name string, started bool) {
	if _, scene, _ := d.Atlas.read(name); scene == "" {
		return
	}
	d.board.mu.Lock()
	defer d.board.mu.Unlock()
	if _, known := d.board.posted[name]; started || !known {
		loop.Wake(d.board.wake)
	}
}

// Run keeps the rooms' metadata current until ctx is done. It looks at the rooms
// when something has changed, and at the given interval.
func (d *Routes) Run(ctx context.Context, interval time.Duration) {
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { d.board.follow(ctx) })
	for ctx.Err() == nil {
		next := interval
		if !d.board.round(ctx) {
			next = min(interval, time.Second)
		}
		loop.SleepOrWake(ctx, next, d.board.wake)
		loop.Sleep(ctx, boardPause)
	}
}

// follow notes the places that events touch.
func (b *board) follow(ctx context.Context) {
	for after := gate.Latest; ctx.Err() == nil; {
		_ = b.Service.Follow(ctx, reader, gate.EventFilter{}, after, func(events []gate.Event, upTo int64) error { // It resumes after a failure.
			b.mu.Lock()
			defer b.mu.Unlock()
			for _, e := range events {
				aboutPlace := e.Scope.Level() == gate.LevelPlace && (e.Role != nil || (e.Sanction != nil && e.Sanction.Kind == gate.Ban))
				if aboutPlace || e.Type == gate.EventImport {
					b.changed[e.Scope] = true
					loop.Wake(b.wake)
				}
			}
			after = upTo
			return nil
		})
		loop.Sleep(ctx, time.Second)
	}
}

// round posts to each scene's room that may be out of date, and reports whether
// all of them now are current.
func (b *board) round(ctx context.Context) bool {
	live, err := b.Rooms.Metadata(ctx)
	if err != nil {
		return false
	}
	b.mu.Lock()
	changed := slices.Collect(maps.Keys(b.changed))
	clear(b.changed)
	maps.DeleteFunc(b.posted, func(name string, p posting) bool { return live[name] != p.metadata || time.Since(p.at) > boardRecheck })
	posted := maps.Clone(b.posted)
	b.mu.Unlock()

	var due []gate.Room
	for name := range live {
		if _, scene, _ := b.Atlas.read(name); scene == "" {
			continue
		}
		room := b.Atlas.Locate(name)
		_, known := posted[name]
		if affected, err := b.Judge.Covers(ctx, room, changed...); !known || affected || err != nil {
			due = append(due, room)
		}
	}
	var wg sync.WaitGroup
	var failed atomic.Bool
	slots := make(chan struct{}, landCalls)
	for _, room := range due {
		slots <- struct{}{}
		wg.Go(func() {
			// A scene that does not exist has no lists, and is not worth a quick retry.
			if err := b.post(ctx, room); err != nil && gate.AsError(err).Code != gate.NotFound {
				failed.Store(true)
			}
			<-slots
		})
	}
	wg.Wait()
	return !failed.Load()
}

// refresh posts to the room of a request, or else leaves that to the next round.
func (b *board) refresh(ctx context.Context, room gate.Room) {
	ctx, cancel := context.WithTimeout(ctx, refreshTimeout)
	defer cancel()
	if b.post(ctx, room) != nil {
		loop.Wake(b.wake)
	}
}

// post brings one room's metadata up to date, if the room is live. Another replica
// may write an older state meanwhile, so whoever writes looks again.
func (b *board) post(ctx context.Context, room gate.Room) error {
	ctx, cancel := context.WithTimeout(ctx, postTimeout)
	defer cancel()
	b.mu.Lock()
	delete(b.posted, room.Name)
	b.mu.Unlock()
	for {
		live, err := b.Rooms.Metadata(ctx, room.Name)
		has, exists := live[room.Name]
		if err != nil || !exists {
			return err
		}
		want, err := b.metadataFor(ctx, room, has)
		if err != nil {
			return err
		}
		if want == has {
			b.mu.Lock()
			defer b.mu.Unlock()
			b.posted[room.Name] = posting{has, time.Now()}
			return nil
		}
		if err := b.Rooms.SetMetadata(ctx, room.Name, want); err != nil {
			return err
		}
	}
}

func (b *board) metadataFor(ctx context.Context, room gate.Room, old string) (string, error) {
	places, err := b.Atlas.Places(ctx, room)
	if err != nil {
		return "", err
	}
	bans, bansErr := b.bansOn(ctx, reader, places, "", maxMetadataBytes/listedBytes)
	roles, rolesErr := b.rolesOn(ctx, places)
	var admins []gate.User
	for _, role := range roles {
		if !slices.Contains(admins, role.User) {
			admins = append(admins, role.User)
		}
	}
	return withLists(old, bannedWallets(bans), admins), errors.Join(bansErr, rolesErr)
}

// withLists returns metadata with the two lists, and all other keys as they were.
// Where not all fits, the admins come first, and then the newest bans. Metadata that
// is no JSON object is someone else's, and is left alone.
func withLists(old string, banned, admins []gate.User) string {
	keys := map[string]jsontext.Value{}
	if old != "" && (json.Unmarshal([]byte(old), &keys) != nil || keys == nil) {
		return old
	}
	encode := func(banned, admins []gate.User) string {
		keys["bannedAddresses"], _ = json.Marshal(banned) // Addresses always encode, and so does what was decoded.
		keys["sceneAdmins"], _ = json.Marshal(admins)
		text, _ := json.Marshal(keys, json.Deterministic(true), jsontext.PreserveRawStrings(true))
		return string(text)
	}
	room := max(0, maxMetadataBytes-len(encode(nil, nil))) / listedBytes
	admins = admins[:min(len(admins), room)]
	return encode(banned[:min(len(banned), room-len(admins))], admins)
}
