package broadcast

import (
	"fmt"
	"os"
	"sync/atomic"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// alarm wakes the one goroutine that waits on it. Any goroutine may set it, but not during or after close.
//
// It is a timerfd in Go's poller. Go's own timers round a wait to whole milliseconds, and wake several threads where
// this wakes one. The system calls are raw for the same reason: they cannot block, and an ordinary one would rouse the
// runtime's monitor thread.
type alarm struct {
	fd     uintptr
	file   *os.File
	raw    syscall.RawConn
	closed atomic.Bool
}

func newAlarm() (*alarm, error) {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return nil, fmt.Errorf("making the pacer's timer: %w", err)
	}
	a := &alarm{fd: uintptr(fd), file: os.NewFile(uintptr(fd), "timer")}
	if a.raw, err = a.file.SyscallConn(); err != nil {
		a.close()
		return nil, fmt.Errorf("making the pacer's timer: %w", err)
	}
	return a, nil
}

// set replaces the time at which the alarm rings.
func (a *alarm) set(after time.Duration) {
	// Zero would turn the timer off, and a day keeps the seconds within 32 bits. So the call cannot fail.
	spec := unix.ItimerSpec{Value: unix.NsecToTimespec(int64(min(max(after, 1), 24*time.Hour)))}
	_, _, _ = unix.RawSyscall6(unix.SYS_TIMERFD_SETTIME, a.fd, 0, uintptr(unsafe.Pointer(&spec)), 0, 0, 0)
}

// wait returns when the alarm rings or is closed.
func (a *alarm) wait() error {
	if err := a.raw.Read(hasRung); err != nil && !a.closed.Load() {
		return fmt.Errorf("waiting for the pacer's timer: %w", err)
	}
	return nil
}

func hasRung(fd uintptr) bool {
	var rings uint64
	_, _, errno := unix.RawSyscall(unix.SYS_READ, fd, uintptr(unsafe.Pointer(&rings)), unsafe.Sizeof(rings))
	return errno != unix.EAGAIN
}

func (a *alarm) close() {
	a.closed.Store(true)
	_ = a.file.Close() // nothing was written
}
