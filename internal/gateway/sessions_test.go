package gateway

import (
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"
)

// visitor is one player of a table of sessions, in virtual time.
type visitor struct {
	t              *testing.T
	table          sessions
	opened, closed atomic.Int64
}

var visitorKey = sessionKey{"the-player", "film"}

func (v *visitor) hold() {
	v.t.Helper()
	if _, err := v.table.hold(visitorKey, func() (*session, error) {
		v.opened.Add(1)
		return &session{close: func() { v.closed.Add(1) }}, nil
	}); err != nil {
		v.t.Fatal(err)
	}
}

func (v *visitor) after(wait time.Duration, wantOpen int) {
	v.t.Helper()
	time.Sleep(wait)
	synctest.Wait()
	if open := v.table.count(); open != wantOpen || v.opened.Load()-v.closed.Load() != int64(open) {
		v.t.Fatalf("%d sessions are listed, %d were opened and %d closed; want %d open", open, v.opened.Load(), v.closed.Load(), wantOpen)
	}
}

func TestSessionLingersAfterItsLastRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := &visitor{t: t}
		v.hold()
		v.after(time.Hour, 1)
		v.hold()
		v.table.release(visitorKey, 2*linger)
		v.table.release(visitorKey, linger) // a playlist does not cut a long segment's time short
		v.after(2*linger-time.Millisecond, 1)
		v.after(time.Millisecond, 0)
		v.hold()
		v.after(0, 1)
	})
}

func TestGoodbyeEndsASessionWithItsLastRequest(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := &visitor{t: t}
		v.hold()
		v.hold()
		v.table.leave(visitorKey)
		v.table.release(visitorKey, 0)
		v.after(time.Second, 1)
		v.table.release(visitorKey, linger)
		v.after(0, 0)
	})
}

func TestANewRequestTakesBackAGoodbye(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		v := &visitor{t: t}
		v.hold()
		v.table.leave(visitorKey)
		v.hold()
		v.table.release(visitorKey, 0)
		v.table.release(visitorKey, linger)
		v.after(linger/2, 1)
		v.after(linger/2, 0)
	})
}
