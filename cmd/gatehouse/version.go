package main

import (
	"cmp"
	"fmt"
	"runtime"
	"runtime/debug"
)

// version and commit are set by the linker. Without that, Go's own record stands in.
var version, commit string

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
