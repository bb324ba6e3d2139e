package gateway

import (
	"compress/gzip"
	"context"
	"fmt"
	"net/http"
	"strings"
	"sync"
	"time"

	"pbstream/internal/live"
	livehls "pbstream/internal/live/hls"
	"pbstream/internal/media/hls"
	"pbstream/internal/viewer"
)

// liveHead is what an HLS player gets at once after a jump. It plays a segment only when that is whole, and must
// have the next by then.
const liveHead = 5 * time.Second

// liveSession is what a session has for a live feed.
type liveSession struct {
	viewing *viewer.Live

	mu     sync.Mutex
	format live.Format                // as the player's init has it
	sieves [live.MaxTracks]live.Sieve // by rendition
}

func (s *liveSession) presentation(ctx context.Context) (livehls.Presentation, error) {
	format, err := s.viewing.Format(ctx)
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.format == nil {
		s.format = format
	}
	return livehls.Presentation{Format: s.format}, err
}

// window waits for enough segments that a player which begins with the last but one does not catch up with them.
func (s *liveSession) window(ctx context.Context) (livehls.Window, int64, error) {
	of := func(w viewer.Window) livehls.Window {
		return livehls.Window{First: w.First, Next: w.Next, Ended: w.Ended}
	}
	w, err := s.viewing.Window(ctx, func(w viewer.Window) bool {
		first, next := of(w).Segments()
		return next-first >= 2 || w.Ended || w.Full
	})
	return of(w), int64(w.BitRate), err
}

// liveHLS serves a feed's index.m3u8 and all that it refers to.
func (g *Gateway) liveHLS(w http.ResponseWriter, r *http.Request, s *session, name string) {
	contentType, body, err := g.liveFile(r, s, name)
	if err != nil {
		if causeOf(err) == unavailable {
			g.report(r, s, err)
		}
		g.refuse(w, err)
		return
	}
	w.Header().Set("Content-Type", contentType)
	w.Header().Set("Cache-Control", "no-store")
	if contentType != playlistType {
		_, _ = (&outlet{w: w, counts: &g.counts}).Write(body) // the player has gone
		return
	}
	// Two hours are a quarter of a megabyte, which a player fetches again for every segment.
	if len(body) < 4096 || !strings.Contains(r.Header.Get("Accept-Encoding"), "gzip") {
		_, _ = w.Write(body) // the player has gone
		return
	}
	w.Header().Set("Content-Encoding", "gzip")
	packer, _ := gzip.NewWriterLevel(w, gzip.BestSpeed) // the level is valid
	defer packer.Close()
	_, _ = packer.Write(body) // the player has gone
}

const playlistType = "application/vnd.apple.mpegurl"

func (g *Gateway) liveFile(r *http.Request, s *session, name string) (contentType string, body []byte, err error) {
	p, err := s.live.presentation(r.Context())
	if err != nil {
		return "", nil, err
	}
	window, bitRate, err := s.live.window(r.Context())
	if err != nil {
		return "", nil, err
	}
	query := g.credentials()
	query.Set(viewingParameter, s.key.id)
	query.Set(versionParameter, s.version)
	file, found := p.Resolve(name)
	switch first, next := window.Segments(); {
	case name == hls.Master:
		return playlistType, p.Master(bitRate, "?"+query.Encode()), nil
	case !found:
		return "", nil, refusal{unknown, fmt.Sprintf("no file %q; players begin with %s or stream.mp4", name, hls.Master)}
	case file.Kind == livehls.Playlist:
		return playlistType, window.Playlist(file.Rendition, "?"+query.Encode()), nil
	case file.Kind == livehls.Init:
		return "video/mp4", p.Init(file.Rendition), nil
	case file.Number < first-live.MaxLeadIn/livehls.Slices || file.Number > next:
		return "", nil, refusal{unknown, fmt.Sprintf("segment %d is outside the window, which holds %d to %d; load the playlist again", file.Number, first, next-1)}
	}
	body, err = g.liveSegment(r.Context(), s.live, p, file)
	return "video/mp4", body, err
}

func (g *Gateway) liveSegment(ctx context.Context, s *liveSession, p livehls.Presentation, file livehls.File) ([]byte, error) {
	s.mu.Lock()
	sieve := s.sieves[file.Rendition]
	s.mu.Unlock()
	if first := file.Number * livehls.Slices; file.Rendition == 0 && !sieve.Continues(first) {
		if sieve != (live.Sieve{}) {
			g.counts.seeks.Add(1)
		}
		s.viewing.Move(first, liveHead)
	}
	segment, err := p.Segment(file, &sieve, func(number int64) (live.Slice, error) { return s.viewing.Slice(ctx, number) })
	if err != nil {
		return nil, err
	}
	s.viewing.Started()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sieves[file.Rendition] = sieve
	return segment, nil
}
