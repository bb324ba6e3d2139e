package gateway

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"sort"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/hls"
)

// headerWait is how long the header of a segment is kept back, in case there is a failure to report. Then it goes
// ahead of the data: players give up on a silent server, and ffmpeg reads no segment until the next has answered.
const headerWait = 50 * time.Millisecond

// hls serves index.m3u8 and all that it refers to.
func (g *Gateway) hls(w http.ResponseWriter, r *http.Request) {
	file := r.PathValue("file")
	noSuchFile := refusal{unknown, fmt.Sprintf("no file %q; players begin with %s or stream.mp4", file, hls.Master)}
	if file != hls.Master && !r.URL.Query().Has(viewingParameter) {
		g.refuse(w, noSuchFile)
		return
	}
	if file == hls.Master && r.Method == http.MethodHead {
		g.probe(w, r)
		return
	}
	s, err := g.join(r)
	if err != nil {
		g.refuse(w, err)
		return
	}
	var plays time.Duration // a player with a full buffer asks for nothing while a segment plays
	defer func() { g.sessions.release(s.key, linger+plays) }()
	if s.live != nil {
		g.liveHLS(w, r, s, file)
		return
	}
	index, err := s.indexFor(r.Context(), file)
	if err != nil {
		g.report(r, s, err)
		g.refuse(w, err)
		return
	}
	resource, ok := hls.Resolve(index, file)
	if !ok {
		g.refuse(w, noSuchFile)
		return
	}
	if w.Header().Set("Content-Type", resource.ContentType); r.Method == http.MethodHead {
		return
	}
	if resource.Length == 0 {
		query := g.linkQuery(r)
		query.Set(viewingParameter, s.key.id)
		query.Set(versionParameter, s.version)
		_ = resource.Write(r.Context(), w, nil, query) // the player has gone
		return
	}
	end := dueAt(index, resource.Offset+resource.Length)
	plays = min(end-resource.Due, maxStride)
	g.segment(w, r, s, index, resource, end)
}

// probe answers a HEAD request without opening a viewing, as a library may send one for every title.
func (g *Gateway) probe(w http.ResponseWriter, r *http.Request) {
	if _, err := g.config.Client.Find(r.Context(), r.PathValue("name"), 0); err != nil {
		g.refuse(w, err)
		return
	}
	w.Header().Set("Content-Type", playlistType)
}

func (g *Gateway) segment(w http.ResponseWriter, r *http.Request, s *session, index *media.Index, resource hls.Resource, end time.Duration) {
	request := &read{at: media.Fragment{Offset: resource.Offset, Due: resource.Due}, end: end, track: resource.ContentType}
	if s.begin(request) {
		g.counts.seeks.Add(1)
	}
	served := false
	defer func() { s.finish(request, served) }()
	brief, cancel := context.WithTimeout(r.Context(), headerWait)
	defer cancel()
	if _, err := s.viewing.Reader(brief).ReadAt(make([]byte, 1), resource.Offset); err != nil && !errors.Is(err, context.DeadlineExceeded) {
		g.report(r, s, err)
		g.refuse(w, err)
		return
	}
	_ = http.NewResponseController(w).Flush() // the write will tell
	player := &outlet{w: w, counts: &g.counts}
	var err error
	if resource.HasPictures {
		resource.Upper, err = s.joiner.Pictures(r.Context(), index, resource.Segment)
	}
	if err == nil {
		err = resource.Write(r.Context(), player, s.viewing.Reader(r.Context()), nil)
	}
	if served = err == nil; !served && !player.gone {
		g.report(r, s, err)
		panic(http.ErrAbortHandler) // so that the player does not take a part for the whole
	}
}

func (g *Gateway) report(r *http.Request, s *session, err error) {
	if r.Context().Err() == nil && s.isNews(err) {
		g.failed(r, s.listing, err)
	}
}

// dueAt returns when the segment that begins at an offset is due, or the title's length at its end.
func dueAt(index *media.Index, offset int64) time.Duration {
	i := sort.Search(len(index.Segments), func(i int) bool { return index.Segments[i].Offset >= offset })
	if i == len(index.Segments) {
		return index.Duration
	}
	return index.Segments[i].Due
}
