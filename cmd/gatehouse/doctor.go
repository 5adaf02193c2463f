package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/internal/cli/doctor"
	"github.com/gatehouse-gate/gatehouse/internal/serve"
)

type doctorCommand struct {
	Settings serve.Settings `embed:""`
	JSON     bool           `name:"json" help:"Print JSON, and no table."`
}

func (*doctorCommand) Help() string {
	return `It takes the settings of "gatehouse serve", changes nothing, and works beside a running gate.
It exits with 1 if it finds a fault, and with 0 if it finds only warnings. Examples:

  gatehouse doctor
  gatehouse doctor --json`
}

func (c *doctorCommand) Run(ctx context.Context) error {
	var report doctor.Report
	setUp, err := serve.ReadSetUp(ctx, &c.Settings)
	if err != nil {
		report.Add("settings", settingsFault(err))
	} else {
		report.Add("settings", c.checkAccess())
		report.Examine(ctx, setUp)
	}
	if setUp.Redis != nil {
		_ = setUp.Redis.Close() // Nothing was written.
	}
	return showReport(report, c.JSON)
}

// refuseFlags returns the error of flags that could not be read. For the doctor that is a
// finding like any other, and is printed as one.
func refuseFlags(args []string, err error) error {
	if args[0] != "doctor" {
		return err
	}
	var report doctor.Report
	report.Add("settings", settingsFault(err))
	return showReport(report, slices.Contains(args, "--json"))
}

// showReport prints a report, and returns an error if it holds a fault.
func showReport(report doctor.Report, asJSON bool) error {
	if asJSON {
		if err := printJSON(report); err != nil {
			return err
		}
	} else {
		printReport(report)
	}
	if !report.OK {
		return errors.New("the set-up has a fault")
	}
	return nil
}

func settingsFault(err error) doctor.Check {
	return doctor.Check{
		Status: doctor.Fault,
		Detail: strings.ReplaceAll(err.Error(), "\n", "; ") + ".",
		Advice: "The gate would not start with these settings. Correct them, and run this again.",
	}
}

func (c *doctorCommand) checkAccess() doctor.Check {
	if c.Settings.AdminToken == "" && len(c.Settings.Moderators) == 0 {
		return doctor.Check{
			Status: doctor.Warning,
			Detail: "The settings are valid, and name nobody who may moderate.",
			Advice: "Set GATEHOUSE_ADMIN_TOKEN, unless the store already holds roles and keys.",
		}
	}
	return doctor.Check{Status: doctor.OK, Detail: "The settings are valid."}
}

func printReport(report doctor.Report) {
	var checks [][]string
	for _, check := range report.Checks {
		checks = append(checks, []string{string(check.Status), check.Name, strings.TrimSpace(check.Detail + " " + check.Advice)})
	}
	printTable(checks...)

	readBy := map[bool]string{true: "a pattern", false: "its name"}
	identities := [][]string{{"IDENTITY", "USER", "FROM"}}
	for _, i := range report.Identities {
		identities = append(identities, []string{i.Identity, string(i.User), readBy[i.ByPattern]})
	}
	rooms := [][]string{{"ROOM", "SCOPE", "FROM"}}
	for _, r := range report.Rooms {
		rooms = append(rooms, []string{r.Room, string(r.Scope), readBy[r.ByPattern]})
	}
	for _, table := range [][][]string{identities, rooms} {
		if len(table) > 1 {
			fmt.Println()
			printTable(table...)
		}
	}
}
