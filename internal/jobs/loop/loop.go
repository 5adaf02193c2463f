// Package loop holds what the gate's background jobs share: waiting, waking and
// trying again.
package loop

import (
	"context"
	"log/slog"
	"time"
)

// Sleep waits for d, and reports whether ctx is still live.
func Sleep(ctx context.Context, d time.Duration) bool { return SleepOrWake(ctx, d, nil) }

// SleepOrWake is [Sleep], but it ends early when wake yields or is closed.
func SleepOrWake(ctx context.Context, d time.Duration, wake <-chan struct{}) bool {
	if d <= 0 {
		return ctx.Err() == nil
	}
	timer := time.NewTimer(d)
	defer timer.Stop()
	select {
	case <-ctx.Done():
	case <-timer.C:
	case <-wake:
	}
	return ctx.Err() == nil
}

// Wake wakes a loop that waits on a channel with room for one. It never blocks.
func Wake(wake chan<- struct{}) {
	select {
	case wake <- struct{}{}:
	default:
	}
}

// Repeat runs job with a pause between runs, until ctx is done. It logs when the job
// starts to fail and when it works again, and not at every try.
func Repeat(ctx context.Context, log *slog.Logger, name string, pause time.Duration, job func(context.Context) error) {
	RepeatOrWake(ctx, log, name, pause, nil, job)
}

// RepeatOrWake is [Repeat], but a pause ends early when wake yields.
func RepeatOrWake(
	ctx context.Context, log *slog.Logger, name string, pause time.Duration, wake <-chan struct{}, job func(context.Context) error,
) {
	failing := false
	for {
		err := job(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil && !failing:
			log.Warn("upkeep is failing", "job", name, "error", err)
		case err == nil && failing:
			log.Info("upkeep works again", "job", name)
		}
		failing = err != nil
		if !SleepOrWake(ctx, pause, wake) {
			return
		}
	}
}
