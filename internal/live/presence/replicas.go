package presence

import (
	"cmp"
	"context"
	"slices"
	"sync"
	"time"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/jobs/loop"
	"github.com/gatehouse-gate/gatehouse/internal/live/timing"
)

// Replica is what a running gate tells the others about itself. Its JSON form is how replicas
// exchange it, so a field's tag never changes. A replica of format 2 leaves all of that empty.
type Replica struct {
	ID string `json:"-"`
	// Unreachable holds the rooms that it cannot reach.
	Unreachable []string `json:"-"`

	Region string `json:"region,omitzero"`
	// LiveKit is the label of its server.
	LiveKit string    `json:"livekit,omitzero"`
	Started time.Time `json:"started,omitzero"`
	// Reports say what it has lately done about the changes of other regions.
	Reports []Report `json:"reports,omitzero"`
}

// Report says that a stretch of the log has been carried out in a region.
type Report struct {
	// First and Last are the sequence numbers at the ends of the stretch.
	First int64 `json:"first"`
	Last  int64 `json:"last"`
	// Results holds, by sequence number, what the changes did that did anything.
	Results map[int64]gate.Enforcement `json:"results,omitzero"`

	made time.Time
}

// replicas is what this replica says of itself, and what it last heard of the others.
type replicas struct {
	self Replica
	// wake brings the next heartbeat forward.
	wake chan struct{}

	mu      sync.Mutex
	reports []Report
	others  []Replica
}

// Region returns this replica's region.
func (p *Presence) Region() string { return p.replicas.self.Region }

func (p *Presence) heartbeat(ctx context.Context) error {
	r := p.replicas
	self := r.self
	self.Unreachable = p.server.Unreachable.Here()
	r.mu.Lock()
	r.reports = slices.DeleteFunc(r.reports, func(report Report) bool { return time.Since(report.made) > timing.ReportTerm })
	self.Reports = slices.Clone(r.reports)
	r.mu.Unlock()

	known, err := p.directory.Announce(ctx, self, timing.ReplicaTerm)
	if err != nil {
		return err
	}
	if !known {
		p.Sockets.shareAllAgain()
	}
	_, err = p.readOthers(ctx)
	return err
}

// readOthers reads which other replicas are running, and takes in what those of this region say.
func (p *Presence) readOthers(ctx context.Context) ([]Replica, error) {
	if p.directory == nil {
		return nil, nil
	}
	all, err := p.directory.Replicas(ctx)
	if err != nil {
		return nil, err
	}
	r := p.replicas
	others := slices.DeleteFunc(all, func(other Replica) bool { return other.ID == r.self.ID })
	inRegion := 1
	var unreachable []string
	for _, other := range others {
		if other.Region == r.self.Region {
			inRegion++
			unreachable = append(unreachable, other.Unreachable...)
		}
	}
	p.server.ShareBudget(inRegion)
	p.server.Unreachable.SetElsewhere(unreachable)

	r.mu.Lock()
	defer r.mu.Unlock()
	r.others = others
	return others, nil
}

// ServesOtherRegions reports whether there are other regions, and this replica is the one
// that carries out their changes here. That falls to the region's oldest replica.
func (p *Presence) ServesOtherRegions() bool {
	r := p.replicas
	r.mu.Lock()
	defer r.mu.Unlock()
	hasOtherRegions := false
	for _, other := range r.others {
		isOlder := cmp.Or(other.Started.Compare(r.self.Started), cmp.Compare(other.ID, r.self.ID)) < 0
		if other.Region != r.self.Region {
			hasOtherRegions = true
		} else if isOlder && !other.Started.IsZero() {
			return false
		}
	}
	return hasOtherRegions
}

// Publish tells the other regions what has been done about their changes.
func (p *Presence) Publish(report Report) {
	r := p.replicas
	report.made = time.Now()
	r.mu.Lock()
	defer r.mu.Unlock()
	r.reports = append(r.reports, report)
	loop.Wake(r.wake)
}

// RegionReports returns the reports of each other region that has a running replica.
func (p *Presence) RegionReports(ctx context.Context) (map[string][]Report, error) {
	others, err := p.readOthers(ctx)
	byRegion := map[string][]Report{}
	for _, other := range others {
		if other.Region != p.Region() {
			byRegion[other.Region] = append(byRegion[other.Region], other.Reports...)
		}
	}
	return byRegion, err
}
