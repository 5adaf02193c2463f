package decentraland

import (
	"context"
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
	// bytesPerAddress is what one address takes in a list, with its quotes and comma.
	bytesPerAddress = 45
	// metadataRecheck is how often a room's lists are worked out again although nothing is
	// known to have changed.
	metadataRecheck = 5 * time.Minute
	// passPause is the least time between passes over the rooms, so that a burst of changes
	// is handled in one pass.
	passPause = 100 * time.Millisecond
	// refreshTimeout is how long a request waits for its room's metadata to be updated.
	refreshTimeout = 2 * time.Second
	// updateTimeout is how long the update of one room may take in the background.
	updateTimeout = 20 * time.Second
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
	// changed holds the scopes that have had an event since the last pass.
	changed map[gate.Scope]bool
	// synced holds, by name, the live rooms whose metadata was last found to be correct.
	synced map[string]syncedMetadata
}

// syncedMetadata is a room's metadata, and when it was found to be correct.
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
	if !m.atlas.isSceneRoom(name) {
		return
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	_, known := m.synced[name]
	if started || !known {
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
		loop.Sleep(ctx, passPause)
	}
}

// follow reads the event log until ctx is done, and notes the scopes whose lists have changed.
func (m *MetadataWriter) follow(ctx context.Context) {
	after := gate.Latest
	visit := func(events []gate.Event, upTo int64) error {
		m.noteChanges(events)
		after = upTo
		return nil
	}
	for ctx.Err() == nil {
		// After a failure, the next try resumes where this one stopped.
		_ = m.service.Follow(ctx, systemCaller, gate.EventFilter{}, after, visit)
		loop.Sleep(ctx, time.Second)
	}
}

func (m *MetadataWriter) noteChanges(events []gate.Event) {
	m.mu.Lock()
	defer m.mu.Unlock()
	for _, e := range events {
		if changesLists(e) {
			m.changed[e.Scope] = true
			loop.Wake(m.wake)
		}
	}
}

// changesLists reports whether an event may change a scene's list of bans or of admins.
func changesLists(e gate.Event) bool {
	if e.Type == gate.EventImport {
		return true
	}
	aboutRole := e.Role != nil
	aboutBan := e.Sanction != nil && e.Sanction.Kind == gate.Ban
	return e.Scope.Level() == gate.LevelPlace && (aboutRole || aboutBan)
}

// updateStaleRooms makes one pass over the live rooms, and updates those that may be out of
// date. It reports whether all of them are now current.
func (m *MetadataWriter) updateStaleRooms(ctx context.Context) bool {
	live, err := m.rooms.Metadata(ctx)
	if err != nil {
		return false
	}
	var wg sync.WaitGroup
	var failed atomic.Bool
	slots := make(chan struct{}, maxParallelCalls)
	for _, room := range m.staleRooms(ctx, live) {
		slots <- struct{}{}
		wg.Go(func() {
			err := m.updateRoom(ctx, room)
			// A scene that does not exist has no lists, and is not worth a quick retry.
			if err != nil && gate.AsError(err).Code != gate.NotFound {
				failed.Store(true)
			}
			<-slots
		})
	}
	wg.Wait()
	return !failed.Load()
}

// staleRooms returns the scenes' rooms whose metadata may be out of date, and empties
// m.changed. live has the metadata of each live room, by name.
func (m *MetadataWriter) staleRooms(ctx context.Context, live map[string]string) []gate.Room {
	m.mu.Lock()
	changed := slices.Collect(maps.Keys(m.changed))
	clear(m.changed)
	maps.DeleteFunc(m.synced, func(name string, last syncedMetadata) bool {
		return live[name] != last.metadata || time.Since(last.at) > metadataRecheck
	})
	synced := maps.Clone(m.synced)
	m.mu.Unlock()

	var stale []gate.Room
	for name := range live {
		if !m.atlas.isSceneRoom(name) {
			continue
		}
		room := m.atlas.Locate(name)
		_, known := synced[name]
		affected, err := m.judge.Covers(ctx, room, changed...)
		if !known || affected || err != nil {
			stale = append(stale, room)
		}
	}
	return stale
}

// refresh updates a room at once, for a request that has changed its lists. If that fails or
// takes too long, it is left to the next pass.
func (m *MetadataWriter) refresh(ctx context.Context, room gate.Room) {
	ctx, cancel := context.WithTimeout(ctx, refreshTimeout)
	defer cancel()
	if m.updateRoom(ctx, room) != nil {
		loop.Wake(m.wake)
	}
}

// updateRoom brings one room's metadata up to date, if the room is live. Another replica may
// write older lists at the same time, so it reads the metadata again after each write.
func (m *MetadataWriter) updateRoom(ctx context.Context, room gate.Room) error {
	ctx, cancel := context.WithTimeout(ctx, updateTimeout)
	defer cancel()
	m.mu.Lock()
	delete(m.synced, room.Name)
	m.mu.Unlock()
	for {
		live, err := m.rooms.Metadata(ctx, room.Name)
		if err != nil {
			return err
		}
		current, exists := live[room.Name]
		if !exists {
			return nil
		}
		want, err := m.metadataFor(ctx, room, current)
		if err != nil {
			return err
		}
		if want == current {
			m.mu.Lock()
			m.synced[room.Name] = syncedMetadata{metadata: current, at: time.Now()}
			m.mu.Unlock()
			return nil
		}
		if err := m.rooms.SetMetadata(ctx, room.Name, want); err != nil {
			return err
		}
	}
}

// metadataFor returns a room's old metadata with the scene's present lists in it.
func (m *MetadataWriter) metadataFor(ctx context.Context, room gate.Room, old string) (string, error) {
	places, err := m.atlas.Places(ctx, room)
	if err != nil {
		return "", err
	}
	bans, err := bansOn(ctx, m.service, places, "", maxMetadataBytes/bytesPerAddress)
	if err != nil {
		return "", err
	}
	roles, err := rolesOn(ctx, m.service, places)
	if err != nil {
		return "", err
	}
	var admins []gate.User
	for _, role := range roles {
		if !slices.Contains(admins, role.User) {
			admins = append(admins, role.User)
		}
	}
	return withLists(old, bannedWallets(bans), admins), nil
}

// withLists returns the old metadata with the two lists set, and all other keys as they were.
// If the lists do not fit, the admins are kept first, and then the newest bans. Metadata that
// is not a JSON object belongs to someone else, and is returned unchanged.
func withLists(old string, banned, admins []gate.User) string {
	keys := map[string]jsontext.Value{}
	if old != "" {
		err := json.Unmarshal([]byte(old), &keys)
		if err != nil || keys == nil {
			return old
		}
	}
	// Encoding cannot fail: the values are addresses, or have just been decoded.
	encode := func(banned, admins []gate.User) string {
		keys["bannedAddresses"], _ = json.Marshal(banned)
		keys["sceneAdmins"], _ = json.Marshal(admins)
		text, _ := json.Marshal(keys, json.Deterministic(true), jsontext.PreserveRawStrings(true))
		return string(text)
	}
	freeBytes := max(0, maxMetadataBytes-len(encode(nil, nil)))
	capacity := freeBytes / bytesPerAddress
	admins = admins[:min(len(admins), capacity)]
	banned = banned[:min(len(banned), capacity-len(admins))]
	return encode(banned, admins)
}
