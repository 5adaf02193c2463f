// Package urgent marks the work that a sanction or the lease waits for. The store keeps connections
// for it that nothing else can fill, and lets its writes go first.
package urgent

import "context"

type key struct{}

// Mark returns a context whose calls to the store are urgent.
func Mark(ctx context.Context) context.Context { return context.WithValue(ctx, key{}, true) }

// Is reports whether a context has been marked.
func Is(ctx context.Context) bool { return ctx.Value(key{}) != nil }
