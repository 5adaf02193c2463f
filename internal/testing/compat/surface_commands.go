package compat

import (
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gatehouse-gate/gatehouse/internal/testing/rig"
)

// The parts of what --help prints.
var (
	helpCommand  = regexp.MustCompile(`^  ([a-z][a-z-]*(?: [a-z][a-z-]*)*)  +\S`)
	helpFlag     = regexp.MustCompile(`^ +(?:(-\w), )?(--[\w-]+)(?:=(\S+))?  `)
	helpVariable = regexp.MustCompile(`\$([A-Z][A-Z0-9_]+)`)
	// A flag without a default shows a word such as STRING in its place.
	helpPlaceholder = regexp.MustCompile(`^[A-Z]`)
)

// output returns all that the binary prints, whatever its exit code.
func output(binary string, env []string, args ...string) string {
	cmd := exec.Command(binary, args...)
	cmd.Env = append([]string{"COLUMNS=1000"}, env...)
	text, _ := cmd.CombinedOutput() // The callers check the text.
	return string(text)
}

// addCommands adds a command and all those below it.
func (s Surface) addCommands(t rig.T, binary string, command []string) {
	t.Helper()
	help := output(binary, nil, slices.Concat(command, []string{"--help"})...)
	if !strings.HasPrefix(help, "Usage: ") {
		t.Fatalf("%q has no help: %s", command, help)
	}
	name := strings.Join(slices.Concat([]string{"gatehouse"}, command), " ")
	for _, subcommand := range s.addHelp(name, help) {
		s.addCommands(t, binary, strings.Fields(subcommand))
	}
}

// addHelp adds the arguments, flags and variables in a command's help, and returns
// its subcommands.
func (s Surface) addHelp(command, help string) (subcommands []string) {
	usage, rest, _ := strings.Cut(help, "\n")
	s.add(command, usageFacts(usage)...)
	for line := range strings.Lines(rest) {
		if match := helpCommand.FindStringSubmatch(line); match != nil {
			subcommands = append(subcommands, match[1])
		}
		match := helpFlag.FindStringSubmatch(line)
		if match == nil {
			continue
		}
		short, flag, value := match[1], command+" "+match[2], match[3]
		if value == "" {
			s.add(flag, "switch")
		} else {
			s.add(flag, "takes a value")
		}
		if value != "" && !helpPlaceholder.MatchString(value) {
			s.add(flag, "default "+value)
		}
		if short != "" {
			s.add(flag, "short "+short)
		}
		for _, variable := range helpVariable.FindAllStringSubmatch(line, -1) {
			s.add(flag, "variable "+variable[1])
		}
	}
	return subcommands
}

// usageFacts reads a line such as "Usage: gatehouse ban --reason=STRING <user> [flags]".
func usageFacts(usage string) []string {
	var facts []string
	arguments := 0
	for _, word := range strings.Fields(usage) {
		if strings.HasPrefix(word, "--") {
			flag, _, _ := strings.Cut(word, "=")
			facts = append(facts, requires+flag)
		}
		if strings.Contains(word, "<") {
			arguments++
			facts = append(facts, fmt.Sprint("argument ", arguments))
		}
		if strings.HasPrefix(word, "<") {
			facts = append(facts, fmt.Sprint(requires, "argument ", arguments))
		}
	}
	return facts
}

// addFileVariables adds the NAME_FILE forms of a command's variables, which the help
// does not show. It points them all at a missing file, and the command names one at a
// time in its error. With no credentials the command never gets as far as the network.
func (s Surface) addFileVariables(t rig.T, binary, command string) {
	t.Helper()
	missing := filepath.Join(t.TempDir(), "missing")
	var env []string
	for _, variable := range helpVariable.FindAllStringSubmatch(output(binary, nil, command, "--help"), -1) {
		env = append(env, variable[1]+"_FILE="+missing)
	}
	fileVariable := regexp.MustCompile(`\w+_FILE`)
	for {
		name := fileVariable.FindString(output(binary, env, command))
		at := slices.Index(env, name+"="+missing)
		if at < 0 {
			return
		}
		s.add("gatehouse "+command, "variable "+name)
		env = slices.Delete(env, at, at+1)
	}
}
