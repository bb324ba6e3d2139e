package gateway

import (
	"sync"
	"time"
)

// linger is how long a session outlives its player's last request, beyond the time that the answer plays for.
const linger = 10 * time.Second

// sessionKey has the title too, so that an ID that is used for two titles names two sessions.
type sessionKey struct{ id, foldedName string }

// sessions keeps each session for as long as its player seems to be there. The zero value is empty.
type sessions struct {
	mu     sync.Mutex
	leases map[sessionKey]*lease
}

type lease struct {
	session  *session
	requests int       // in flight
	until    time.Time // at which it ends if none is
	leaving  bool      // the player has said goodbye
	expiry   *time.Timer
}

// hold returns a session and keeps it until release. If there is none it calls open, or, without that, returns nil.
func (s *sessions) hold(key sessionKey, open func() (*session, error)) (*session, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.leases[key]
	if l == nil {
		if open == nil {
			return nil, nil
		}
		opened, err := open()
		if err != nil {
			return nil, err
		}
		if s.leases == nil {
			s.leases = map[sessionKey]*lease{}
		}
		l = &lease{session: opened}
		l.expiry = time.AfterFunc(linger, func() { s.expire(key, l) })
		s.leases[key] = l
	}
	l.requests++
	l.leaving = false
	return l.session, nil
}

// release ends a hold. The player is expected back within the given time.
func (s *sessions) release(key sessionKey, within time.Duration) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.leases[key]
	if until := time.Now().Add(within); !l.leaving && until.After(l.until) {
		l.until = until
	}
	l.requests--
	l.expiry.Reset(time.Until(l.until))
}

// leave ends a session that the caller holds as soon as all holds are released, unless a new request comes first.
func (s *sessions) leave(key sessionKey) {
	s.mu.Lock()
	defer s.mu.Unlock()
	l := s.leases[key]
	l.leaving, l.until = true, time.Now()
}

func (s *sessions) expire(key sessionKey, l *lease) {
	s.mu.Lock()
	defer s.mu.Unlock()
	// The timer may have fired just as a request came or went. That request's release sets it again.
	if s.leases[key] == l && l.requests == 0 && !time.Now().Before(l.until) {
		delete(s.leases, key)
		l.session.close()
	}
}

func (s *sessions) count() int {
	s.mu.Lock()
	defer s.mu.Unlock()
	return len(s.leases)
}
