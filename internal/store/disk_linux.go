package store

import (
	"errors"
	"os"

	"golang.org/x/sys/unix"
)

// allocate sets a file's space aside, so that a full disk shows before the work and not after it.
func allocate(f *os.File, size int64) error {
	err := unix.Fallocate(int(f.Fd()), 0, 0, size)
	if errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) || errors.Is(err, unix.EFBIG) {
		return err
	}
	return f.Truncate(size) // for file systems that cannot
}

// prefetch starts reading a range into the page cache, and does not wait for it.
func prefetch(f *os.File, offset, length int64) {
	_ = unix.Fadvise(int(f.Fd()), offset, length, unix.FADV_WILLNEED) // it is only a hint
}
