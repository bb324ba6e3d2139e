package gateway

import (
	"fmt"
	"math"
	"net/http"
	"strconv"
	"time"

	"pbstream/internal/catalog"
	"pbstream/internal/units"
	"pbstream/internal/viewer"
)

// liveStartOf reads a place in a feed, where 0 is the window's beginning and a negative one counts back from the edge.
func liveStartOf(r *http.Request) (units.Start, error) {
	text := r.URL.Query().Get("start")
	if text == "" {
		return units.Start{}, nil
	}
	const century = 3e9
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && math.Abs(seconds) < century {
		return units.Start{Given: true, Time: time.Duration(seconds * float64(time.Second))}, nil
	}
	return units.Start{}, refusal{badRequest, "start must be a number of seconds: from the feed's beginning, or if negative before its live edge"}
}

// liveStream serves a feed as one file, which ends when the feed does.
func (g *Gateway) liveStream(w http.ResponseWriter, r *http.Request, l catalog.Listing) {
	start, err := liveStartOf(r)
	if err != nil {
		g.refuse(w, err)
		return
	}
	if w.Header().Set("Content-Type", "video/mp4"); r.Method == http.MethodHead {
		return
	}
	viewing, closeViewing, err := g.openLive(l)
	if err != nil {
		g.refuse(w, err)
		return
	}
	defer closeViewing()
	stream, err := viewing.Stream(r.Context(), start)
	if err != nil {
		g.failed(r, l, err)
		g.refuse(w, err)
		return
	}
	w.Header().Set("Accept-Ranges", "none")
	player := &outlet{w: w, counts: &g.counts, eager: true}
	if err := stream.CopyTo(player); err != nil && !player.gone {
		g.failed(r, l, err)
		panic(http.ErrAbortHandler)
	}
}

// openLive gives a viewing a seat.
func (g *Gateway) openLive(l catalog.Listing) (viewing *viewer.Live, closeViewing func(), err error) {
	if err := g.seats.take(); err != nil {
		return nil, nil, err
	}
	if viewing, err = g.config.Client.OpenLive(l); err != nil {
		g.seats.free()
		return nil, nil, err
	}
	return viewing, func() {
		viewing.Close()
		g.seats.free()
	}, nil
}

func (g *Gateway) openLiveSession(key sessionKey, l catalog.Listing) (*session, error) {
	viewing, closeViewing, err := g.openLive(l)
	if err != nil {
		return nil, err
	}
	return &session{key: key, listing: l, version: fmt.Sprintf("%x", l.Root[:4]), live: &liveSession{viewing: viewing}, close: closeViewing}, nil
}

// liveEvents is events for a feed, which has no contents.
func (g *Gateway) liveEvents(w http.ResponseWriter, r *http.Request, s *session) {
	if w.Header().Set("Content-Type", "application/x-ndjson"); r.Method == http.MethodHead {
		return
	}
	defer g.sessions.leave(s.key)
	w.Header().Set("X-Accel-Buffering", "no") // for nginx in front
	out := eventWriter{w: w}
	for ticks := time.Tick(statusInterval); out.send(event{Status: &status{Status: s.live.viewing.Status()}}) == nil; {
		select {
		case <-r.Context().Done():
			return
		case <-ticks:
		}
	}
}
