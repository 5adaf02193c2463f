package livekit

import (
	"context"
	"errors"
	"maps"
	"sync"
	"time"

	lk "github.com/livekit/protocol/livekit"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
)

// LiveKit goes on listing the rooms of a node that has died, and calls about them time
// out for good. A room that has not answered for a while, while LiveKit itself does, is
// *unreachable*: it fails no sweep and holds no order pending, and is probed slowly. It is
// never deleted, since a node that has only stalled looks the same.

const (
	// unreachableAfter is how long a room is silent before it counts as unreachable.
	unreachableAfter = 6 * time.Second
	// The pause between probes is half of the time that the room has been silent, within
	// these bounds.
	minProbePause = time.Second
	maxProbePause = 30 * time.Second
	probePoll     = 250 * time.Millisecond

	// quickListing is how long a caller waits to see whether an unreachable room has started
	// anew on a live node. Beyond maxQuickListings of them, they are left to the probes.
	quickListing     = 300 * time.Millisecond
	maxQuickListings = 64

	// wholeRoom stands in for a participant's id where a call was about the room itself.
	wholeRoom = ""
)

// silentRooms holds the rooms in which a call has gone unanswered.
type silentRooms struct {
	mu    sync.Mutex
	rooms map[string]*silence
}

type silence struct {
	since time.Time
	// sessions holds the participants about whom a call went unanswered, or wholeRoom.
	// Others may still be reached, since LiveKit can start the room anew on a live node.
	sessions    map[string]bool
	unreachable bool
	// nextProbe is zero while a probe is under way.
	nextProbe time.Time
	// probed is whether a probe has gone unanswered too.
	probed bool
	// warnings are those that wait for the room to answer, by their ids.
	warnings map[string]gate.Event
}

// note records a call that began at that time and got no answer.
func (s *silentRooms) note(room, session string, began time.Time) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.rooms == nil {
		s.rooms = map[string]*silence{}
	}
	if s.rooms[room] == nil {
		s.rooms[room] = &silence{since: began, sessions: map[string]bool{}, nextProbe: time.Now(), warnings: map[string]gate.Event{}}
	}
	s.rooms[room].sessions[session] = true
}

func (s *silentRooms) has(room, session string) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.rooms[room] != nil && s.rooms[room].sessions[session]
}

// heardOf has a room listed again, since it has shown a sign of life.
func (s *silentRooms) heardOf(room string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if silence := s.rooms[room]; silence != nil {
		delete(silence.sessions, wholeRoom)
	}
}

// due returns the rooms that are to be probed, and whether any is still on its way to
// being unreachable.
func (s *silentRooms) due() (rooms []string, undecided bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for room, silence := range s.rooms {
		undecided = undecided || !silence.unreachable
		if !silence.nextProbe.IsZero() && time.Now().After(silence.nextProbe) {
			silence.nextProbe = time.Time{}
			rooms = append(rooms, room)
		}
	}
	return rooms, undecided
}

// keepWarning has a warning wait for a silent room. A sweep could not tell that it is missing.
func (s *silentRooms) keepWarning(room string, warning gate.Event) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if silence := s.rooms[room]; silence != nil {
		silence.warnings[warning.Sanction.ID] = warning
	}
}

// probeEnded plans a room's next probe. If the room has answered or is gone, it forgets
// it instead, and returns the warnings that have waited for it.
func (s *silentRooms) probeEnded(room string, stillSilent bool) map[string]gate.Event {
	s.mu.Lock()
	defer s.mu.Unlock()
	silence := s.rooms[room]
	maps.DeleteFunc(silence.warnings, func(_ string, warning gate.Event) bool { return time.Since(warning.At) > maxOrderAge })
	if !stillSilent {
		delete(s.rooms, room)
		return silence.warnings
	}
	silence.probed = true
	pause := min(max(time.Since(silence.since)/2, minProbePause), maxProbePause)
	silence.nextProbe = time.Now().Add(pause)
	return nil
}

// judge returns the unreachable rooms, with those that have just become so. While
// LiveKit as a whole does not answer, a room's silence does not count against it.
func (s *silentRooms) judge(liveKitAnswers bool) (unreachable []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for room, silence := range s.rooms {
		switch {
		case silence.unreachable:
		case !liveKitAnswers:
			silence.since, silence.probed = time.Now(), false
		case silence.probed && time.Since(silence.since) >= unreachableAfter:
			silence.unreachable = true
		}
		if silence.unreachable {
			unreachable = append(unreachable, room)
		}
	}
	return unreachable
}

// watchSilentRooms probes the silent rooms, and says which are unreachable, until ctx is done.
func (e *Enforcer) watchSilentRooms(ctx context.Context) {
	var probes sync.WaitGroup
	defer probes.Wait()
	reported := 0
	for loop.Sleep(ctx, probePoll) {
		due, undecided := e.silent.due()
		if len(due) > 0 {
			probes.Go(func() {
				wait := forEach(ctx, due, pace{atOnce: sweepConcurrency}, func(room string) {
					for _, warning := range e.silent.probeEnded(room, e.staysSilent(ctx, room)) {
						o := newOrder(warning)
						o.leave(room)
						e.retries.add(o)
					}
				})
				wait()
			})
		}
		liveKitAnswers := !undecided || e.server.Ping(ctx) == nil
		unreachable := e.silent.judge(liveKitAnswers)
		e.presence.unreachable.setHere(unreachable)
		e.health.RoomsUnreachable(e.presence.unreachable.count())

		if len(unreachable) > 0 && reported == 0 {
			e.log.Warn("LiveKit lists rooms whose node does not answer", "rooms", len(unreachable), "example", unreachable[0])
		} else if len(unreachable) == 0 && reported > 0 {
			e.log.Info("no room is unreachable any more")
		}
		reported = len(unreachable)
	}
}

// staysSilent sweeps one room, so that a node that comes back is put right at once.
func (e *Enforcer) staysSilent(ctx context.Context, name string) bool {
	// The probes that are due together share a list.
	exists, err := e.census.exists(ctx, e.server, name, time.Now().Add(-minProbePause))
	if err != nil {
		return true
	}
	if !exists {
		return false
	}
	p := e.newPass(nil, nil)
	p.probing = true
	p.visit(ctx, e.judge.Locate(name))
	return p.unanswered || errors.Is(e.server.pingRoom(ctx, name), errNoAnswer)
}

// countFailure counts a failed call, unless its room is counted as unreachable.
func (e *Enforcer) countFailure(room, action string) {
	if !e.presence.unreachable.has(room) {
		e.observer.Failed(action)
	}
}

// findRevived has the pass visit those of its skipped rooms that answer at once.
func (p *pass) findRevived(ctx context.Context, rooms []gate.Room) {
	var skipped []string
	for _, room := range rooms {
		if p.skips(room.Name, wholeRoom) && len(skipped) < maxQuickListings {
			skipped = append(skipped, room.Name)
		}
	}
	wait := forEach(ctx, skipped, pace{atOnce: maxQuickListings}, func(room string) {
		if _, err := p.server.listParticipantsQuickly(ctx, room); err == nil {
			p.silent.heardOf(room)
		}
	})
	wait()
}

func (s *Server) listParticipantsQuickly(ctx context.Context, room string) ([]*lk.ParticipantInfo, error) {
	ctx, cancel := context.WithTimeout(ctx, quickListing)
	defer cancel()
	return s.listParticipants(ctx, room)
}
