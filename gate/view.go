package gate

import "context"

// View is the cache that decisions read: a copy of all open sanctions, by user. Whenever
// it cannot be sure that the copy is current, it asks the store.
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

// Changes is what some events of the log did to the open sanctions. A view applies it to
// catch up.
type Changes struct {
	To Position
	// Newest is whether To was the end of the log.
	Newest bool
	// Entries replace those of their users. An empty one is deleted.
	Entries []Entry
}
