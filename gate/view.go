package gate

import "context"

// View answers from a copy of the open sanctions where it can.
type View interface {
	// Open returns the open sanctions of the users, with every change that was
	// acknowledged before the call. If it cannot know them it returns an error.
	// The result must not be modified.
	Open(ctx context.Context, users []User) ([]Sanction, error)
	// Team returns the team, as current as Open is.
	Team(ctx context.Context) (*Team, error)
	// Await returns the newest sequence number once it is known to be above after,
	// or after when ctx is done.
	Await(ctx context.Context, after int64) int64
	// Sync is called after a commit, and returns nil once no replica can answer
	// without it.
	Sync(ctx context.Context) error
}

// Entry is all the open sanctions of one user.
type Entry struct {
	User      User
	Sanctions []Sanction
}

// Changes brings a view forward through the event log.
type Changes struct {
	To Position
	// Newest is whether To was the end of the log.
	Newest bool
	// Entries replace those of their users. An empty one is deleted.
	Entries []Entry
}
