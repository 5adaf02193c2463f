// Package timing holds every duration by which the gate deals with LiveKit and its calls,
// each with its reason.
package timing

import "time"

// Calls to the room API.
const (
	// Call is the deadline of one call. LiveKit itself gives a node about as long.
	Call = 2 * time.Second
	// Slow is when a call has taken far longer than a healthy one does. From then on it
	// holds up no other work.
	Slow = 200 * time.Millisecond
	// Unreachable is how long calls about a room fail before it is set aside. It is three
	// calls, so that a node that stalls for a moment is not.
	Unreachable = 3 * Call
	// RoomList is how long a list of many rooms is used again, since making it is hard work
	// for LiveKit.
	RoomList = 5 * time.Second
	// Rest is the longest pause between the lists that slow calls set off. It is three times
	// as long as the last list took, up to this.
	Rest = time.Second
	// Recovery is the time in which the rate of calls doubles again after a 429. LiveKit
	// Cloud counts by the minute, so a quicker return would only meet the next 429.
	Recovery = 15 * time.Second
	// Look is the longest that a report or the queue waits to learn where a user is.
	Look = time.Second
)

// Enforcement.
const (
	// AnswerMargin is how much longer than one call a sanction's caller waits before being
	// told "pending".
	AnswerMargin = 500 * time.Millisecond
	// HeadStart is how long a removal is left to the replica that holds the socket, or to the
	// one that has issued the sanction. Removing a participant twice at once can make one of
	// the calls time out.
	HeadStart = 2 * Slow
	// ReportPoll is how often an answer that waits for other replicas reads their reports.
	ReportPoll = 10 * time.Millisecond
	// ReportTerm is how long such a report is kept. It is well past the wait for an answer.
	ReportTerm = 10 * time.Second

	// MinPause is the shortest pause before a connection is looked at again. It is longer
	// than the replicas' lease, so the second look knows every change that the first missed.
	MinPause = 250 * time.Millisecond
	// MaxPause is the longest pause between tries, and so the most that a sanction lags
	// once LiveKit is back.
	MaxPause = 2 * time.Second
	// MaxProbePause takes its place for an unreachable room, which may never come back.
	MaxProbePause = 30 * time.Second
	// GiveUp is how long a change is tried. After that it is left to the sweep.
	GiveUp = 10 * time.Minute

	// Listed is how long LiveKit may take to list a connection that it has accepted.
	Listed = time.Second
	// Media is how long a new connection gets to bring up its media. LiveKit drops every
	// notice before that.
	Media = 15 * time.Second
	// NoticeRepeat is the pause before the first repeat of a notice to a new connection. The
	// second comes after three times as long.
	NoticeRepeat = time.Second
	// RoomAPITurns divides the deadline of a call into the time that the room API gets to
	// remove a proxied participant, before the socket is used. The API comes first because it
	// tells the room why the participant is gone, and on LiveKit Cloud revokes its tokens.
	// A call that only asks why another has failed gets as long.
	RoomAPITurns = 8
	// LastNoticeTurns does the same for the most that a removal waits for the notice before it,
	// which comes to 25 ms. LastNotice is the start that such a notice gets on its way to the client.
	LastNoticeTurns = 80
	LastNotice      = 3 * time.Millisecond
	// Leave is how long LiveKit gets to confirm over a socket that a participant is out.
	Leave = 10 * time.Second

	// MinSweepSpacing keeps a sweep of very many rooms from using up LiveKit or the gate.
	MinSweepSpacing = 500 * time.Microsecond
	// MaxSweepSpacing lets a sweep of few rooms end soon.
	MaxSweepSpacing = 10 * time.Millisecond
)

// What replicas tell each other through the store.
const (
	// Heartbeat is how often a replica says that it is running.
	Heartbeat = time.Second
	// ReplicaTerm is how long a silent replica still counts. It may miss a few heartbeats.
	ReplicaTerm = 5 * Heartbeat
	// Handover is how far back a replica reads the log when it takes that over for its
	// region. It covers the death of the one before, and a restart.
	Handover = time.Minute
	// Tick is how often the log and the open work are looked at without a sign of change,
	// and the pause after the store has failed.
	Tick = 250 * time.Millisecond
	// Audit is the pause between searches for what no event announces: warnings that a dead
	// replica has left, and sockets that were sanctioned while the log cannot be read.
	Audit = 5 * time.Second
	// ShareJoin is the most that a join is delayed so that other replicas know of it.
	ShareJoin = 100 * time.Millisecond

	// HintTerm is how long the store keeps a room hint. It outlasts the token that LiveKit
	// sends to each participant, which is good for ten minutes.
	HintTerm = 15 * time.Minute
	// HintBatch lets hints share a write.
	HintBatch = 50 * time.Millisecond
	// Forget is how often old hints and dead replicas are deleted.
	Forget = time.Minute
)

// LiveKit's clock, and the tokens that go by it.
const (
	// ClockCheck is how often one call confirms the measurement.
	ClockCheck = 5 * time.Second
	// ClockTerm is how long a measurement is kept at most, since clocks drift.
	ClockTerm = 10 * time.Minute
	// ClockNotable is the least offset that is logged. One answer tells the time to a second.
	ClockNotable = 2 * time.Second
	// ClockSlack is how far apart the clocks may be before they have been compared.
	ClockSlack = 6 * time.Minute
	// TokenLeeway is how far outside its times LiveKit still takes a token.
	TokenLeeway = time.Minute
	// LatelyExpired is for how long after its expiry a token still tells its user of their ban.
	LatelyExpired = 24 * time.Hour
	// LongestCall is for how long after its expiry a token can still be that of a running call.
	LongestCall = 7 * 24 * time.Hour
)

// The proxy.
const (
	// Handshake is longer than LiveKit's three tries at starting a session.
	Handshake = 20 * time.Second
	// Write is how long either side of a socket may leave a message unread.
	Write = 15 * time.Second
	// Farewell is how long a client gets to read its last message and hang up.
	Farewell = time.Second
	// ServerCall is the deadline of a backend's call. One that dials a phone waits until
	// that is answered.
	ServerCall = 10 * time.Minute
)
