package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
)

// version and commit are set by the linker.
var version, commit string

// buildVersion returns the version and the commit. Where the linker has set none, it uses the
// build information that Go puts in the binary.
func buildVersion() (string, string) {
	v, c := version, commit
	if info, ok := debug.ReadBuildInfo(); ok {
		if info.Main.Version != "(devel)" {
			v = cmp.Or(v, info.Main.Version)
		}
		for _, setting := range info.Settings {
			if setting.Key == "vcs.revision" {
				c = cmp.Or(c, setting.Value)
			}
		}
	}
	return cmp.Or(v, "dev"), cmp.Or(c, "unknown")
}

type versionCommand struct{}

func (versionCommand) Run() error {
	v, c := buildVersion()
	_, err := fmt.Printf("gatehouse %s (commit %s, %s)\n", v, c, runtime.Version())
	return err
}
