//go:build unix

package filelock

import (
	"errors"
	"os"
	"syscall"
)

// Try locks a file until it is closed. It reports false if another process holds the file.
// A file system without locks lets everyone through.
func Try(f *os.File) bool {
	return !errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
