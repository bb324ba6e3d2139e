package store

import (
	"errors"
	"os"
	"unsafe"

	"golang.org/x/sys/unix"
)

// allocate sets a file's space aside, so that a full disk shows before the work and not after it.
func allocate(f *os.File, size int64) error {
	err := unix.Fallocate(int(f.Fd()), 0, 0, size)
	if errors.Is(err, unix.ENOSPC) || errors.Is(err, unix.EDQUOT) || errors.Is(err, unix.EFBIG) {
		return err
	}
	return nil // some file systems cannot, and find out as they write
}

// setDirect turns writing past the page cache on or off, and reports whether that worked.
func setDirect(f *os.File, on bool) bool {
	flags := 0
	if on {
		flags = unix.O_DIRECT
	}
	_, err := unix.FcntlInt(f.Fd(), unix.F_SETFL, flags)
	return err == nil
}

// prefetch starts reading a range into the page cache.
func prefetch(f *os.File, offset, length int64) {
	if conn, err := f.SyscallConn(); err == nil { // it guards against a Close meanwhile
		_ = conn.Control(func(fd uintptr) { _ = unix.Fadvise(int(fd), offset, length, unix.FADV_WILLNEED) })
	}
}

// readCached reads what the page cache holds. As that never blocks, the runtime need not be told of the call.
func readCached(fd uintptr, p []byte, offset int64) (n int, supported bool) {
	vector := unix.Iovec{Base: &p[0]}
	vector.SetLen(len(p))
	got, _, errno := unix.RawSyscall6(unix.SYS_PREADV2, fd, uintptr(unsafe.Pointer(&vector)), 1, uintptr(offset), uintptr(offset>>32), unix.RWF_NOWAIT)
	if errno != 0 {
		return 0, errno == unix.EAGAIN || errno == unix.EINTR
	}
	return int(got), true
}
