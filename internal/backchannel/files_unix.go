//go:build unix

package backchannel

import "syscall"

// openFiles returns how many files the process may have open. Go has raised that to the hard limit.
func openFiles() uint64 {
	limit := syscall.Rlimit{Cur: 1024}
	_ = syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit) // the usual figure serves otherwise
	return limit.Cur
}
