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
	"github.com/gatehouse-gate/gatehouse/livekit"
)

const (
	// maxMetadataBytes is within the default limit of every LiveKit release.
	maxMetadataBytes = 60_000
	// listedBytes is what one address takes in a list, with its quotes and comma.
	bytesPerAddress = 45
	// metadataRecheck is how often a room's lists are worked out anew without a cause.
	metadataRecheck = 5 * time.Minute
	// roundPause is the least time between rounds, so that causes share one.
	roundPause = 100 * time.Millisecond
	// A request waits briefly for its room's metadata, and a round for longer.
	refreshTimeout, updateTimeout = 2 * time.Second, 20 * time.Second
)

// MetadataWriter keeps bannedAddresses and sceneAdmins current in the metadata of scenes'
// rooms. Every replica runs one, and writes only where it finds a difference.
type MetadataWriter struct {
	service *gate.Service
	judge   *gate.Judge
	atlas   *Atlas
	rooms   *livekit.Server
	wake    chan struct{}

	mu sync.Mutex
	// changed holds the scopes that have had an event since the last round.
	changed map[gate.Scope]bool
	// posted is the metadata in which each live room was last left, and when.
	synced map[string]syncedMetadata
}

type syncedMetadata struct {
	metadata string
	at       time.Time
}

// NewMetadataWriter returns a writer that works while [MetadataWriter.Run] runs.
func NewMetadataWriter(service *gate.Service, judge *gate.Judge, atlas *Atlas, rooms *livekit.Server) *MetadataWriter {
	return &MetadataWriter{
		service: service,
		judge:   judge,
		atlas:   atlas,
		rooms:   rooms,
		wake:    make(chan struct{}, 1),
		changed: map[gate.Scope]bool{},
		synced:  map[string]syncedMetadata{},
	}
}

// RoomSeen is told of a room that has started, or that someone has joined.
func (m *MetadataWriter) RoomSeen(name string, started bool) {
	if _, scene, _ := m.atlas.parseName(name); scene == "" {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	if _, known := m.synced[name]; started || !known {
		loop.Wake(m.wake)
	}
}

// Run keeps the rooms' metadata current until ctx is done. It looks at the rooms
// when something has changed, and at the given interval.
func (m *MetadataWriter) Run(ctx context.Context, interval time.Duration) {
	var wg sync.WaitGroup
	defer wg.Wait()
	wg.Go(func() { m.follow(ctx) })
	for ctx.Err() == nil {
		next := interval
		if !m.updateStaleRooms(ctx) {
			next = min(interval, time.Second)
		}
		loop.SleepOrWake(ctx, next, m.wake)
		loop.Sleep(ctx, roundPause)
	}
}

// follow notes the places that events touch.
func (m *MetadataWriter) follow(ctx context.Context) {
	for after := gate.Latest; ctx.Err() == nil; {
		_ = m.service.Follow(ctx, systemCaller, gate.EventFilter{}, after, func(events []gate.Event, upTo int64) error { // It resumes after a failure.
			m.mu.Lock()
			defer m.mu.Unlock()
			for _, e := range events {
				aboutPlace := e.Scope.Level() == gate.LevelPlace && (e.Role != nil || (e.Sanction != nil && e.Sanction.Kind == gate.Ban))
				if aboutPlace || e.Type == gate.EventImport {
					m.changed[e.Scope] = true
					loop.Wake(m.wake)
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
func (m *MetadataWriter) updateStaleRooms(ctx context.Context) bool {
	live, err := m.rooms.Metadata(ctx)
	if err != nil {
		return false
	}
	m.mu.Lock()
	changed := slices.Collect(maps.Keys(m.changed))
	clear(m.changed)
	maps.DeleteFunc(m.synced, func(name string, p syncedMetadata) bool {
		return live[name] != p.metadata || time.Since(p.at) > metadataRecheck
	})
	synced := maps.Clone(m.synced)
	m.mu.Unlock()

	var due []gate.Room
	for name := range live {
		if _, scene, _ := m.atlas.parseName(name); scene == "" {
			continue
		}
		room := m.atlas.Locate(name)
		_, known := synced[name]
		if affected, err := m.judge.Covers(ctx, room, changed...); !known || affected || err != nil {
			due = append(due, room)
		}
	}
	var wg sync.WaitGroup
	var failed atomic.Bool
	slots := make(chan struct{}, maxParallelCalls)
	for _, room := range due {
		slots <- struct{}{}
		wg.Go(func() {
			// A scene that does not exist has no lists, and is not worth a quick retry.
			if err := m.updateRoom(ctx, room); err != nil && gate.AsError(err).Code != gate.NotFound {
				failed.Store(true)
			}
			<-slots
		})
	}
	wg.Wait()
	return !failed.Load()
}

// refresh posts to the room of a request, or else leaves that to the next round.
func (m *MetadataWriter) refresh(ctx context.Context, room gate.Room) {
	ctx, cancel := context.WithTimeout(ctx, refreshTimeout)
	defer cancel()
	if m.updateRoom(ctx, room) != nil {
		loop.Wake(m.wake)
	}
}

// post brings one room's metadata up to date, if the room is live. Another replica
// may write an older state meanwhile, so whoever writes looks again.
func (m *MetadataWriter) updateRoom(ctx context.Context, room gate.Room) error {
	ctx, cancel := context.WithTimeout(ctx, updateTimeout)
	defer cancel()
	m.mu.Lock()
	delete(m.synced, room.Name)
	m.mu.Unlock()
	for {
		live, err := m.rooms.Metadata(ctx, room.Name)
		has, exists := live[room.Name]
		if err != nil || !exists {
			return err
		}
		want, err := m.metadataFor(ctx, room, has)
		if err != nil {
			return err
		}
		if want == has {
			m.mu.Lock()
			defer m.mu.Unlock()
			m.synced[room.Name] = syncedMetadata{has, time.Now()}
			return nil
		}
		if err := m.rooms.SetMetadata(ctx, room.Name, want); err != nil {
			return err
		}
	}
}

func (m *MetadataWriter) metadataFor(ctx context.Context, room gate.Room, old string) (string, error) {
	places, err := m.atlas.Places(ctx, room)
	if err != nil {
		return "", err
	}
	bans, bansErr := bansOn(ctx, m.service, systemCaller, places, "", maxMetadataBytes/bytesPerAddress)
	roles, rolesErr := rolesOn(ctx, m.service, places)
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
	room := max(0, maxMetadataBytes-len(encode(nil, nil))) / bytesPerAddress
	admins = admins[:min(len(admins), room)]
	return encode(banned[:min(len(banned), room-len(admins))], admins)
}
