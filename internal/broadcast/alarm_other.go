//go:build !linux

package broadcast

import "time"

// alarm wakes the one goroutine that waits on it. Any goroutine may set it.
type alarm struct {
	timer  *time.Timer
	closed chan struct{}
}

func newAlarm() (*alarm, error) {
	return &alarm{timer: time.NewTimer(never), closed: make(chan struct{})}, nil
}

// set replaces the time at which the alarm rings.
func (a *alarm) set(after time.Duration) { a.timer.Reset(after) }

// wait returns when the alarm rings or is closed.
func (a *alarm) wait() error {
	select {
	case <-a.timer.C:
	case <-a.closed:
	}
	return nil
}

func (a *alarm) close() {
	a.timer.Stop()
	close(a.closed)
}
