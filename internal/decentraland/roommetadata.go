package decentraland

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/server"
)

const (
	// metadataRecheck is how often a room's lists are worked out again although nothing is
	// known to have changed.
	metadataRecheck = 5 * time.Minute
	// passPause is the least time between passes over the rooms, so that a burst of changes
	// is handled in one pass.
	passPause = 100 * time.Millisecond
	// refreshTimeout is how long a request waits for its room's metadata to be updated.
	refreshTimeout = 2 * time.Second
	// quickLookUp is how long the bans wait for the holders of the land to be looked up.
	quickLookUp = 200 * time.Millisecond
	// updateTimeout is how long the update of one room may take in the background.
	updateTimeout = 20 * time.Second
)

// MetadataWriter keeps bannedAddresses and sceneAdmins current in the metadata of scenes'
// rooms. Every replica runs one, and writes only where it finds a difference.
type MetadataWriter struct {
	service *gate.Service
	judge   *gate.Judge
	atlas   *Atlas
	land    *Services
	rooms   *server.Server
	wake    chan struct{}

	mu sync.Mutex
	// changed holds the scopes that have had an event since the last pass.
	changed map[gate.Scope]bool
	// synced holds, by name, the live rooms whose metadata was last found to be correct.
	synced map[string]syncedMetadata
	// storedAdmins holds, by name, those who had a role in each live room when it was last written.
	storedAdmins map[string][]gate.User
}

// syncedMetadata is a room's metadata, and when it was found to be correct.
type syncedMetadata struct {
	metadata string
	at       time.Time
}

// NewMetadataWriter returns a writer that works while [MetadataWriter.Run] runs.
func NewMetadataWriter(
	service *gate.Service, judge *gate.Judge, atlas *Atlas, land *Services, rooms *server.Server,
) *MetadataWriter {
	return &MetadataWriter{
		service: service,
		judge:   judge,
		atlas:   atlas,
		land:    land,
		rooms:   rooms,
		wake:    make(chan struct{}, 1),
		changed: map[gate.Scope]bool{},
		synced:  map[string]syncedMetadata{},

		storedAdmins: map[string][]gate.User{},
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
			err := m.updateRoom(ctx, room, quickLookUp)
			if errors.Is(err, errHoldersUnknown) {
				err = m.updateRoom(ctx, room, updateTimeout/2)
			}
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
	maps.DeleteFunc(m.storedAdmins, func(name string, _ []gate.User) bool {
		_, isLive := live[name]
		return !isLive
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
	if m.updateRoom(ctx, room, quickLookUp) != nil {
		loop.Wake(m.wake)
	}
}

// updateRoom brings one room's metadata up to date, if the room is live. Another replica may
// write older lists at the same time, so it reads the metadata again after each write.
//
// If the holders of the land cannot be looked up with that much patience, it adds those found so
// far to the last list, writes the rest, and returns errHoldersUnknown.
func (m *MetadataWriter) updateRoom(ctx context.Context, room gate.Room, patience time.Duration) error {
	ctx, cancel := context.WithTimeout(ctx, updateTimeout)
	defer cancel()
	m.mu.Lock()
	delete(m.synced, room.Name)
	m.mu.Unlock()
	lookUpHolders := sync.OnceValues(func() ([]gate.User, error) { return m.holdersOf(ctx, room, patience) })
	for {
		live, err := m.rooms.Metadata(ctx, room.Name)
		if err != nil {
			return err
		}
		current, exists := live[room.Name]
		if !exists {
			return nil
		}
		holders, holdersErr := lookUpHolders()
		if holdersErr != nil {
			holders = slices.Sorted(slices.Values(slices.Concat(holders, m.lastHolders(room, current))))
		}
		want, stored, err := m.metadataFor(ctx, room, current, holders)
		if err != nil {
			return err
		}
		if want == current {
			return m.noteWritten(room, current, stored, holdersErr)
		}
		// A role may be revoked before the write has been confirmed.
		m.mu.Lock()
		m.storedAdmins[room.Name] = slices.Concat(m.storedAdmins[room.Name], stored)
		m.mu.Unlock()
		if err := m.rooms.SetMetadata(ctx, room.Name, want); err != nil {
			return err
		}
	}
}

var errHoldersUnknown = errors.New("the holders of the scene's land are not known")

// noteWritten remembers what a room's metadata holds.
func (m *MetadataWriter) noteWritten(room gate.Room, metadata string, stored []gate.User, holdersErr error) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.storedAdmins[room.Name] = stored
	if holdersErr != nil {
		return errHoldersUnknown
	}
	m.synced[room.Name] = syncedMetadata{metadata: metadata, at: time.Now()}
	return nil
}
