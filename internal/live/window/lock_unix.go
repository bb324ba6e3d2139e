//go:build unix

package window

import (
	"errors"
	"os"
	"syscall"
)

// lock reports false if another process holds the file. A file system without locks lets everyone through.
func lock(f *os.File) bool {
	return !errors.Is(syscall.Flock(int(f.Fd()), syscall.LOCK_EX|syscall.LOCK_NB), syscall.EWOULDBLOCK)
}
