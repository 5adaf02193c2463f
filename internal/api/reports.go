package api

import (
	"net/http"

	"github.com/gatehouse-gate/gatehouse/gate"
)

// Report is one user's complaint about another. What is absent is null.
type Report struct {
	ID             string            `json:"id"`
	Reporter       gate.User         `json:"reporter"`
	User           gate.User         `json:"user"`
	Scope          gate.Scope        `json:"scope"`
	Room           string            `json:"room"`
	Reason         string            `json:"reason"`
	Message        *string           `json:"message"`
	Context        AnyJSON           `json:"context"`
	Seen           *bool             `json:"seen" doc:"Whether the gate had lately seen the user in the room. Null in the reporter's answer."`
	Status         gate.ReportStatus `json:"status" enum:"open,actioned,dismissed"`
	CreatedAt      Time              `json:"createdAt"`
	KeyID          *string           `json:"keyId" doc:"The key that sent it."`
	ClosedAt       *Time             `json:"closedAt" nullable:"true"`
	ClosedBy       *string           `json:"closedBy"`
	CloseKeyMadeBy *string           `json:"closeKeyMadeBy" doc:"Who made the API key that closed it, if a key did."`
	Note           *string           `json:"note" doc:"That of a dismissal."`
	SanctionID     *string           `json:"sanctionId" doc:"The sanction that closed it."`
}

func reportOf(r gate.Report) Report {
	return Report{
		ID:             r.ID,
		Reporter:       r.Reporter,
		User:           r.User,
		Scope:          r.Scope,
		Room:           r.Room,
		Reason:         r.Reason,
		Message:        OrNull(r.Message),
		Context:        AnyJSON(r.Context),
		Seen:           &r.Seen,
		Status:         r.Status,
		CreatedAt:      Time(r.CreatedAt),
		KeyID:          OrNull(r.KeyID),
		ClosedAt:       TimeOrNull(r.ClosedAt),
		ClosedBy:       OrNull(r.ClosedBy),
		CloseKeyMadeBy: OrNull(r.CloseKeyMadeBy),
		Note:           OrNull(r.Note),
		SanctionID:     OrNull(r.SanctionID),
	}
}

// ReportGroup is the open reports on one user.
type ReportGroup struct {
	User        gate.User  `json:"user"`
	Scope       gate.Scope `json:"scope" doc:"The reports are on this scope or below it."`
	Reporters   int        `json:"reporters" doc:"How many different users have reported."`
	Reports     int        `json:"reports"`
	Latest      []Report   `json:"latest" nullable:"false" doc:"The newest three reports."`
	Sanctions   int        `json:"sanctions" doc:"How many the user has ever had, within what the caller moderates."`
	History     []Record   `json:"history" nullable:"false" doc:"The newest three of those."`
	ConnectedIn *[]string  `json:"connectedIn" doc:"The rooms that the user is in now. Null if that could not be found out."`
}

// Dismissal closes reports without a sanction.
type Dismissal struct {
	IDs  []string `json:"ids" maxItems:"1000" nullable:"false"`
	Note string   `json:"note,omitzero" maxLength:"1000" doc:"For moderators."`
	Attribution
}

// Dismissed holds the reports as a dismissal has left them.
type Dismissed struct {
	Items []Report `json:"items" nullable:"false"`
}

// maxGroups bounds a page of the queue, each of whose groups takes several look-ups.
const maxGroups = 100

func (v *V1) registerReports(rt *Router, auth *Auth) {
	Handle(rt, Operation{
		Pattern:     "POST /v1/reports",
		ID:          "fileReport",
		Summary:     "Report a user",
		Description: "The bearer may be the reporter's LiveKit join token. A second open report on that user and scope is a 409.",
		Status:      http.StatusCreated,
		Auth:        &Auth{Schemes: auth.Schemes, Identify: v.identifyReporter},
	}, v.fileReport)
	Handle(rt, Operation{
		Pattern:     "GET /v1/reports",
		ID:          "listReports",
		Summary:     "List reports",
		Description: "Nobody is shown a report about themselves.",
		Query:       paged(Param{"status", "open, actioned or dismissed."}, scopeFilter, Param{Name: "user"}),
		Auth:        auth,
	}, v.listReports)
	Handle(rt, Operation{
		Pattern:     "GET /v1/reports/queue",
		ID:          "listReportGroups",
		Summary:     "List the open reports by user",
		Description: "The user with the most reporters comes first. A page holds at most 100.",
		Query:       paged(scopeFilter),
		Auth:        auth,
	}, v.listReportGroups)
	Handle(rt, Operation{
		Pattern:     "POST /v1/reports/dismiss",
		ID:          "dismissReports",
		Summary:     "Close reports without a sanction",
		Description: "It closes all or none. If one is closed already, the answer is 409.",
		Auth:        auth,
	}, v.dismissReports)
}

// queueFilter reads the parameters that the lists of reports and of appeals share. status is what
// checks that parameter.
func (r *Request) queueFilter(status interface{ UnmarshalText([]byte) error }) (filter gate.QueueFilter, page gate.PageRequest, err error) {
	filter.Status = r.Query("status")
	if err := r.parse("status", status); err != nil {
		return filter, page, err
	}
	if err := r.parse("user", &filter.User); err != nil {
		return filter, page, err
	}
	if filter.Scopes, err = r.scopes(); err != nil {
		return filter, page, err
	}
	page, err = r.page()
	return filter, page, err
}

func (v *V1) listReports(r *Request, _ None) (List[Report], error) {
	filter, page, err := r.queueFilter(new(gate.ReportStatus))
	if err != nil {
		return List[Report]{}, err
	}
	found, err := v.Service.Reports(r.Context(), r.Caller, filter, page)
	return listOf(found, reportOf), err
}

func (v *V1) listReportGroups(r *Request, _ None) (List[ReportGroup], error) {
	asked, err := r.scopes()
	if err != nil {
		return List[ReportGroup]{}, err
	}
	page, err := r.page()
	if err != nil {
		return List[ReportGroup]{}, err
	}
	page.Limit = min(page.Limit, maxGroups)
	groups, err := v.Service.ReportGroups(r.Context(), r.Caller, asked, page)
	if err != nil {
		return List[ReportGroup]{}, err
	}
	moderated, err := v.Service.Moderated(r.Context(), r.Caller, nil)
	if err != nil {
		return List[ReportGroup]{}, err
	}

	var users []gate.User
	var likelyRooms []string
	for _, group := range groups.Items {
		users = append(users, group.User)
		for _, report := range group.Latest {
			likelyRooms = append(likelyRooms, report.Room)
		}
	}
	// The queue is worked even while LiveKit is down.
	roomsOf, lookErr := v.Presence.WhereNow(r.Context(), users, likelyRooms, moderated)
	return listOf(groups, func(g gate.ReportGroup) ReportGroup {
		group := ReportGroup{
			User:      g.User,
			Scope:     g.Scope,
			Reporters: g.Reporters,
			Reports:   g.Reports,
			Latest:    listOf(gate.Page[gate.Report]{Items: g.Latest}, reportOf).Items,
			Sanctions: g.History.Total,
			History:   listOf(g.History, RecordOf).Items,
		}
		if rooms := roomsOf[g.User]; lookErr == nil || len(rooms) > 0 {
			group.ConnectedIn = &rooms
		}
		return group
	}), nil
}

func (v *V1) dismissReports(r *Request, in Dismissal) (Dismissed, error) {
	reports, err := v.Service.DismissReports(r.Context(), r.Caller, in.IDs, in.Note, gate.Attribution(in.Attribution))
	return Dismissed{Items: listOf(gate.Page[gate.Report]{Items: reports}, reportOf).Items}, err
}
