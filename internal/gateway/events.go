package gateway

import (
	"bytes"
	"context"
	"encoding/json"
	"math"
	"net/http"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/hls"
	"pbstream/internal/viewer"
)

const (
	statusInterval = 500 * time.Millisecond
	// heartbeat is how often an unchanged status is repeated. Only a write finds out that a phone has walked away.
	heartbeat = 5 * time.Second
)

// event is one line of /api/titles/NAME/events. It has one field.
type event struct {
	Contents *contents `json:"contents,omitempty"`
	Status   *status   `json:"status,omitempty"`
}

type status struct {
	viewer.Status
	Played []viewer.Change `json:"played,omitempty"`
}

// contents is what the head of a title says and HLS cannot. Times are in seconds.
type contents struct {
	Chapters  []chapter `json:"chapters"`
	SeekTimes []float64 `json:"seek_times"` // at which play can begin
}

type chapter struct {
	Start float64 `json:"start"`
	Title string  `json:"title"`
}

// events reports on a viewing for as long as the caller listens. The open request keeps the session alive through
// a pause, which a timer in a hidden tab could not, and its end is the goodbye, even from a tab that has crashed.
func (g *Gateway) events(w http.ResponseWriter, r *http.Request) {
	s, err := g.join(r)
	if err != nil {
		g.refuse(w, err)
		return
	}
	defer g.sessions.release(s.key, 0)
	if s.live != nil {
		g.liveEvents(w, r, s)
		return
	}
	start, err := startOf(r, s.listing.Plan.Duration)
	if err != nil {
		g.refuse(w, err)
		return
	}
	if w.Header().Set("Content-Type", "application/x-ndjson"); r.Method == http.MethodHead {
		return
	}
	defer g.sessions.leave(s.key)
	w.Header().Set("X-Accel-Buffering", "no") // for nginx in front
	ctx, cancel := context.WithCancel(r.Context())
	defer cancel()
	indexes := make(chan *media.Index, 1)
	go awaitIndex(ctx, s.viewing, indexes)
	var turned <-chan struct{}
	out := eventWriter{w: w}
	ticks := time.Tick(statusInterval)
	for out.send(event{Status: statusOf(s)}) == nil {
		select {
		case <-ctx.Done():
			return
		case <-ticks:
		case <-turned:
			turned = nil
			go awaitIndex(ctx, s.viewing, indexes)
		case index := <-indexes:
			turned = s.viewing.Turned(index)
			s.startAt(index.Seek(start))
			_ = out.send(event{Contents: contentsOf(index)}) // the next one fails too
		}
	}
}

// awaitIndex outlasts failures, which the status tells of and which may pass.
func awaitIndex(ctx context.Context, v *viewer.Viewing, to chan<- *media.Index) {
	for {
		if index, err := v.Index(ctx); err == nil {
			to <- index
			return
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(statusInterval):
		}
	}
}

func contentsOf(index *media.Index) *contents {
	c := &contents{Chapters: []chapter{}}
	for _, each := range index.Chapters() {
		c.Chapters = append(c.Chapters, chapter{each.Start.Seconds(), each.Title})
	}
	for _, at := range hls.SeekTimes(index) {
		c.SeekTimes = append(c.SeekTimes, float64(at.Milliseconds())/1000)
	}
	return c
}

// statusOf drops the digits that nobody can see, as a room of phones gets them over Wi-Fi.
func statusOf(s *session) *status {
	now := &status{s.viewing.Status(), s.joiner.Played()}
	roundSegments(now.Segments)
	if now.Layering != nil {
		for i, layer := range now.Layers {
			now.Layers[i].Buffer = math.Round(layer.Buffer*10) / 10
			roundSegments(layer.Segments)
		}
	}
	return now
}

func roundSegments(segments []viewer.SegmentStatus) {
	for i := range segments {
		s := &segments[i]
		s.Start, s.Received = math.Round(s.Start*1000)/1000, math.Floor(s.Received*1000)/1000
	}
}

type eventWriter struct {
	w      http.ResponseWriter
	last   []byte
	lastAt time.Time
}

func (e *eventWriter) send(news event) error {
	line, err := json.Marshal(news)
	if err != nil || (bytes.Equal(line, e.last) && time.Since(e.lastAt) < heartbeat) {
		return err
	}
	e.last, e.lastAt = line, time.Now()
	control := http.NewResponseController(e.w)
	if err := control.SetWriteDeadline(e.lastAt.Add(linger)); err != nil {
		return err
	}
	if _, err := e.w.Write(append(line, '\n')); err != nil {
		return err
	}
	return control.Flush()
}
