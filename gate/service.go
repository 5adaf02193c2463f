package gate

import (
	"log/slog"
	"time"
)

// Config is what a [Service] is made from. Every field but Region is required.
type Config struct {
	Judge    *Judge
	Store    Store
	Enforcer Enforcer
	Devices  DevicePolicy
	Log      *slog.Logger
	// Region names the LiveKit that the enforcer serves, where several share the store.
	Region string
}

// Service is what callers act through. It decides who may do what.
type Service struct {
	judge       *Judge
	store       Store
	enforcer    Enforcer
	devices     DevicePolicy
	log         *slog.Logger
	region      string
	deviceQueue *deviceQueue
	tail        *tail

	platformIssues, narrowIssues *issueQueue
}

// NewService returns a service. Call [Service.Run] for its background jobs.
func NewService(c Config) *Service {
	return &Service{
		judge:       c.Judge,
		store:       c.Store,
		enforcer:    c.Enforcer,
		devices:     c.Devices,
		log:         c.Log,
		region:      c.Region,
		deviceQueue: newDeviceQueue(c.Devices),
		tail:        &tail{store: c.Store, view: c.Judge.View},

		platformIssues: &issueQueue{},
		narrowIssues:   &issueQueue{},
	}
}

// clock returns the time as records hold it.
func (s *Service) clock() time.Time { return s.judge.now().UTC().Truncate(time.Millisecond) }
