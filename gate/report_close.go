package gate

import (
	"context"
	"slices"
	"time"
)

// MaxClosedReports is how many reports one sanction or one dismissal closes.
const MaxClosedReports = 1000

func checkReportIDs(field string, ids []string) error {
	if len(ids) > MaxClosedReports {
		return Errorf(Invalid, "%s holds %d reports, and the limit is %d", field, len(ids), MaxClosedReports)
	}
	for _, id := range ids {
		if err := checkName(field, id); err != nil {
			return err
		}
	}
	return nil
}

// DismissReports closes reports without a sanction, all or none. If one is closed already, that
// is a Conflict.
func (s *Service) DismissReports(ctx context.Context, c Caller, ids []string, note string, a Attribution) ([]Report, error) {
	r, err := s.rightsAnywhere(ctx, c, PermitModerate)
	if err != nil {
		return nil, err
	}
	if len(ids) == 0 {
		return nil, Errorf(Invalid, "ids must name at least one report")
	}
	if err := checkReportIDs("ids", ids); err != nil {
		return nil, err
	}
	if err := checkProse("note", note, MaxReasonChars); err != nil {
		return nil, err
	}
	if err := a.check(); err != nil {
		return nil, err
	}

	var reports []Report
	_, err = s.write(ctx, func(ctx context.Context, tx Tx, now time.Time) (events []Event, err error) {
		if reports, err = r.reportsToClose(ctx, tx, s.judge.UserRules, ids, a); err != nil {
			return nil, err
		}
		for i := range reports {
			reports[i].Status = ReportDismissed
			reports[i].Note = note
			events = append(events, c.closeReport(EventReportDismissed, &reports[i], now, a))
		}
		return events, nil
	})
	return reports, err
}

// reportsToClose returns the reports with those ids, if all are open and the caller may close them.
func (r rights) reportsToClose(ctx context.Context, tx Tx, rules UserRules, ids []string, a Attribution) ([]Report, error) {
	queue, err := queueOf[QueueTx](tx)
	if err != nil {
		return nil, err
	}
	found, err := queue.ReportsWithIDs(ctx, ids)
	if err != nil {
		return nil, err
	}
	// The answer holds the reports, so one about the person for whom a backend acts is hidden too.
	hidden := append(r.selves(rules), rules.UsersOf(a.Actor)...)
	visible := map[string]Report{}
	for _, report := range found {
		if !slices.Contains(hidden, report.User) {
			visible[report.ID] = report
		}
	}

	var reports []Report
	for _, id := range slices.Compact(slices.Sorted(slices.Values(ids))) {
		report, exists := visible[id]
		switch {
		case !exists:
			return nil, Errorf(NotFound, "there is no report %.40q", id)
		case !r.has(PermitModerate, report.Scope):
			return nil, Errorf(Forbidden, "the caller does not moderate the scope of report %s", id)
		case report.Status != ReportOpen:
			return nil, Errorf(Conflict, "report %s has been %s by %s already", id, report.Status, report.ClosedBy)
		}
		reports = append(reports, report)
	}
	return reports, nil
}

func (c Caller) closeReport(t EventType, report *Report, now time.Time, a Attribution) Event {
	report.ClosedAt = now
	report.ClosedBy = c.actor(a)
	report.CloseKeyMadeBy = c.keyMadeBy()
	event := c.event(t, report.Scope, now, a)
	event.Report = report
	return event
}

// actionReports returns the events that close the reports which a request names.
func (b *batch) actionReports(ctx context.Context, r *issueCall, d SanctionRequest, sanction Sanction) ([]Event, error) {
	if d.Reports == nil {
		return nil, nil
	}
	reports, err := r.protection.caller.reportsToClose(ctx, b.tx, r.protection.judge.UserRules, *d.Reports, d.Attribution)
	if err != nil {
		return nil, err
	}
	var events []Event
	for _, report := range reports {
		if !slices.Contains(r.protection.peopleBehind(d.User), report.User) {
			return nil, Errorf(Invalid, "reports holds %s, which is about another user", report.ID)
		}
		if b.closedReports[report.ID] {
			return nil, Errorf(Conflict, "report %s has been actioned already", report.ID)
		}
		report.Status = ReportActioned
		report.SanctionID = sanction.ID
		events = append(events, r.caller().closeReport(EventReportActioned, &report, b.now, d.Attribution))
	}
	return events, nil
}
