package main

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"strings"

	"github.com/gatehouse-gate/gatehouse/gate"
	"github.com/gatehouse-gate/gatehouse/internal/api/wire"
)

type reportsCommand struct {
	List    listReportsCommand    `cmd:"" default:"withargs" help:"List reports."`
	Queue   reportQueueCommand    `cmd:"" help:"List reported users, those with the most reporters who were in the room first."`
	File    fileReportCommand     `cmd:"" help:"Report a user on someone's behalf."`
	Dismiss dismissReportsCommand `cmd:"" help:"Close reports without a sanction."`
}

const reportsHelp = `To close reports with a sanction, give their ids to it. Examples:

  gatehouse reports queue
  gatehouse reports --user bob
  gatehouse ban bob --reason spam --report ID --report ID
  gatehouse reports dismiss ID --note "a joke between friends"
  gatehouse reports file bob --room lobby --by ada --reason spam`

func (*reportsCommand) Help() string        { return reportsHelp }
func (*listReportsCommand) Help() string    { return reportsHelp }
func (*reportQueueCommand) Help() string    { return reportsHelp }
func (*fileReportCommand) Help() string     { return reportsHelp }
func (*dismissReportsCommand) Help() string { return reportsHelp }

// queueFlags select reports or appeals.
type queueFlags struct {
	Scope string `help:"Only those on this scope or below it."`
	User  string `help:"Only those about this user."`
	Limit uint16 `default:"50" help:"How many to show. 0 is all."`
	remote
}

func (f queueFlags) query(status string) url.Values {
	if status == "all" {
		status = ""
	}
	return queryOf("status", status, "scope", f.Scope, "user", f.User)
}

type listReportsCommand struct {
	Status string `default:"open" enum:"open,actioned,dismissed,all" help:"open, actioned, dismissed or all."`
	queueFlags
}

func (c *listReportsCommand) Run(ctx context.Context) error {
	return list(ctx, c.remote, "/v1/reports", c.query(c.Status), c.Limit, reportHeader, reportRow)
}

const reportHeader = "ID STATUS USER SCOPE REPORTER CREATED REASON MESSAGE"

func reportRow(r wire.Report) []string {
	return []string{
		r.ID, string(r.Status), string(r.User), string(r.Scope), string(r.Reporter), r.CreatedAt.String(), r.Reason, excerpt(textOf(r.Message)),
	}
}

// excerpt keeps a table's lines short. --json has the whole text.
func excerpt(text string) string {
	const limit = 120
	if characters := []rune(text); len(characters) > limit {
		return string(characters[:limit]) + "…"
	}
	return text
}

type reportQueueCommand struct {
	Scope string `help:"Only the reports on this scope or below it."`
	Limit uint16 `default:"50" help:"How many users to show. 0 is all."`
	remote
}

func (c *reportQueueCommand) Run(ctx context.Context) error {
	const header = "USER SCOPE REPORTERS REPORTS SANCTIONS CONNECTED REASON"
	return list(ctx, c.remote, "/v1/reports/queue", queryOf("scope", c.Scope), c.Limit, header, func(g wire.ReportGroup) []string {
		connected, reason := "unknown", ""
		if g.ConnectedIn != nil {
			connected = strings.Join(*g.ConnectedIn, ", ")
		}
		if len(g.Latest) > 0 {
			reason = g.Latest[0].Reason
		}
		return []string{string(g.User), string(g.Scope), fmt.Sprint(g.Reporters), fmt.Sprint(g.Reports), fmt.Sprint(g.Sanctions), connected, reason}
	})
}

type fileReportCommand struct {
	User    gate.User `arg:"" help:"The user who is reported."`
	Room    string    `required:"" help:"The room in which it happened."`
	Reason  string    `required:"" help:"A category or a few words."`
	By      string    `help:"Who reports. It is required, unless you use a personal key."`
	Message string    `help:"What the reporter has to say."`
	remote
}

func (c *fileReportCommand) Run(ctx context.Context) error {
	request := wire.ReportRequest{User: string(c.User), Room: c.Room, Reason: c.Reason, Message: c.Message, Actor: c.By}
	return call(ctx, c.remote, http.MethodPost, "/v1/reports", request, func(r wire.Report) {
		printTable(strings.Fields(reportHeader), reportRow(r))
	})
}

type dismissReportsCommand struct {
	IDs   []string `arg:"" name:"id" help:"The reports."`
	Note  string   `help:"Why. Only moderators see it."`
	Actor string   `help:"The person on whose behalf it is done."`
	remote
}

func (c *dismissReportsCommand) Run(ctx context.Context) error {
	dismissal := wire.Dismissal{IDs: c.IDs, Note: c.Note, Attribution: wire.Attribution{Actor: c.Actor}}
	return call(ctx, c.remote, http.MethodPost, "/v1/reports/dismiss", dismissal, func(d wire.Dismissed) {
		fmt.Printf("Reports dismissed: %d.\n", len(d.Items))
	})
}
