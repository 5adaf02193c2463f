package rig

import "syscall"

// dieWithParent keeps a test that is killed from leaving servers behind.
func dieWithParent(attributes *syscall.SysProcAttr) { attributes.Pdeathsig = syscall.SIGKILL }
