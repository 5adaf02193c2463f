package cache

import (
	"log/slog"
)

// Observer is told what the cache does, for metrics. Its methods must not block.
type Observer interface {
	// Answered reports where the answer to a look-up came from: "cache", "store", or
	// "none" if the look-up failed.
	Answered(from string)
	// ViewChecked reports by how many events the view is behind the store.
	ViewChecked(behind int64)
	// ViewRebuilt reports that the view has been filled anew from the store.
	ViewRebuilt()
	// Reached reports whether the latest probe of "store" or "view" succeeded.
	Reached(what string, ok bool)
}

// reachability reports the result of each probe of the store or the view to the observer.
// It logs only when the probes begin to fail, and when they succeed again.
type reachability struct {
	what     string
	observer Observer
	log      *slog.Logger
	failing  bool
}

func (r *reachability) report(err error) {
	r.observer.Reached(r.what, err == nil)
	switch {
	case err != nil && !r.failing:
		r.log.Warn("the "+r.what+" is failing", "error", err)
	case err == nil && r.failing:
		r.log.Info("the " + r.what + " works again")
	}
	r.failing = err != nil
}
