package gateway

import (
	"crypto/rand"
	"encoding/hex"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"sync"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/media"
	"pbstream/internal/viewer"
)

// The query of every URI in an HLS playlist names the player, and the version of the title that it has begun.
const (
	viewingParameter = "viewing"
	versionParameter = "v"
)

var validID = regexp.MustCompile(`^[\w-]{8,64}$`)

// session is the viewing behind the separate requests of one HLS player.
type session struct {
	key     sessionKey
	listing catalog.Listing
	version string
	viewing *viewer.Viewing
	joiner  *viewer.Joiner
	live    *liveSession // in place of the viewing and the joiner, for a live feed
	close   func()
	listed  sync.Map // by playlist: the *media.Index from which it was last written, while that ends at a fork

	mu      sync.Mutex
	course  course
	reads   reads
	target  *media.Fragment // of the last seek, until play has begun there
	served  time.Duration   // the place up to which the player has been given a track
	dropped bool            // it has given up its last request
	failure string          // the last one reported
}

// join holds the session that a request names, and opens it if it is new or has expired.
func (g *Gateway) join(r *http.Request) (*session, error) {
	query, name := r.URL.Query(), r.PathValue("name")
	key := sessionKey{query.Get(viewingParameter), catalog.Fold(name)}
	if key.id == "" {
		key.id = rand.Text()[:16]
	} else if !validID.MatchString(key.id) {
		return nil, refusal{badRequest, "viewing must be 8 to 64 letters, digits, dashes or underscores"}
	}
	// An open session needs no catalogue, so what has arrived plays on without the server.
	s, err := g.sessions.hold(key, nil)
	if s == nil {
		var listing catalog.Listing
		if listing, err = g.config.Client.Find(r.Context(), name, 0); err == nil {
			s, err = g.sessions.hold(key, func() (*session, error) { return g.openSession(key, listing, query) })
		}
	}
	if err != nil {
		return nil, err
	}
	if version := query.Get(versionParameter); version != "" && version != s.version {
		g.sessions.release(key, 0)
		return nil, refusal{replaced, fmt.Sprintf("%q has been replaced on the server; start it again to watch the new version", s.listing.Name)}
	}
	return s, nil
}

func (g *Gateway) openSession(key sessionKey, l catalog.Listing, query url.Values) (*session, error) {
	if l.Live != nil {
		return g.openLiveSession(key, l)
	}
	wish, err := wishOf(query)
	if err != nil {
		return nil, err
	}
	if err := g.seats.take(); err != nil {
		return nil, err
	}
	viewing, err := g.config.Client.OpenWith(l, wish)
	if err != nil {
		g.seats.free()
		return nil, err
	}
	viewing.InSegments()
	id := l.ID()
	return &session{key: key, listing: l, version: hex.EncodeToString(id[:4]), viewing: viewing, joiner: viewing.Joiner(), close: func() {
		viewing.Close()
		g.seats.free()
	}}, nil
}

// begin moves the viewing if a request for a segment does not continue play, and reports that.
func (s *session) begin(r *read) (sought bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	skips := s.dropped || r.at.Due > s.served && !slices.ContainsFunc(s.reads, func(other *read) bool { return !other.done })
	s.dropped = false
	if sought = s.course.follow(r.at.Due, r.end); sought {
		s.target, s.served = &r.at, r.at.Due
	}
	s.reads = append(s.reads, r)
	s.viewing.Keep(s.reads.prune(s.course))
	if sought {
		s.viewing.Jump(r.at)
	}
	return sought || skips && s.viewing.Skip(r.at)
}

// finish follows begin. A read from before a seek that was still waiting has drawn the viewing back to itself,
// so the seek is made again.
func (s *session) finish(r *read, served bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	r.done = true
	s.viewing.Keep(s.reads.prune(s.course))
	if served && s.course.holds(r.at.Due) {
		s.served = max(s.served, r.end)
	}
	switch last := s.reads[len(s.reads)-1]; {
	case s.target == nil && !served: // players give up a request when they seek, and the next may have overtaken that
		if s.dropped = last.done; !last.done && last.at.Offset >= r.at.Offset {
			s.viewing.Skip(last.at)
		}
	case s.target == nil:
	case r.at.Offset < s.target.Offset:
		s.viewing.Jump(*s.target)
	case served:
		s.target = nil
	}
}

// startAt moves a viewing that has played nothing yet, ahead of its player's first request.
func (s *session) startAt(at media.Fragment) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.reads) == 0 && s.course.follow(at.Due, at.Due) {
		s.served = at.Due
		s.viewing.Jump(at)
	}
}

// isNews reports whether a failure differs from the last. A player may try every segment in turn.
func (s *session) isNews(err error) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := s.failure
	s.failure = err.Error()
	return s.failure != last
}
