package cache

import (
	"log/slog"
	"time"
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

// causeInterval is the least time between two log lines on the cause of one outage.
const causeInterval = 5 * time.Second

// reachability reports the result of each probe of the store or the view to the observer.
// It logs only when the probes begin to fail, when the cause changes, and when they succeed again.
type reachability struct {
	what     string
	observer Observer
	log      *slog.Logger
	failing  bool
	// cause is the last one that was logged, at loggedAt.
	cause    string
	loggedAt time.Time
}

func (r *reachability) report(err error) {
	r.observer.Reached(r.what, err == nil)
	switch {
	case err != nil && (!r.failing || r.isNews(err)):
		r.log.Warn("the "+r.what+" is failing", "error", err)
		r.cause = err.Error()
		r.loggedAt = time.Now()
	case err == nil && r.failing:
		r.log.Info("the " + r.what + " works again")
	}
	r.failing = err != nil
}

func (r *reachability) isNews(err error) bool {
	return time.Since(r.loggedAt) >= causeInterval && err.Error() != r.cause
}
