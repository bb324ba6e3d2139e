// Package hls presents a stream as HTTP Live Streaming. Playlists come from the
// index alone, and each segment from one range of the stream. It knows no HTTP.
package hls

import (
	"context"
	"io"
	"net/url"
	"strconv"
	"strings"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/join"
)

// Master is the name of the playlist that players are given.
const Master = "index.m3u8"

// KeyTitle is the title, in a playlist, of a segment where play can begin.
// After a jump, hls.js does not go back to one by itself.
const KeyTitle = "key"

const playlistType = "application/vnd.apple.mpegurl"

// Resource is one file of a title's HLS presentation.
type Resource struct {
	ContentType string
	// Offset and Length are the bytes of the stream that Write reads, and Due is
	// when the first of them is needed. Length is zero if the index is enough.
	Offset, Length int64
	Due            time.Duration
	// Segment is the index's segment that those bytes are. If it HasPictures,
	// Upper may be set to those of other layers before it is written.
	Segment     int
	HasPictures bool
	Upper       *join.Pictures

	// Either text or write is set.
	text  func(uriSuffix string) []byte
	write func(ctx context.Context, w io.Writer, stream io.ReaderAt, upper *join.Pictures) error
}

// Write writes the resource. A query, such as a token, is added to every URI
// in a playlist; it may be nil.
func (r Resource) Write(ctx context.Context, w io.Writer, stream io.ReaderAt, query url.Values) error {
	if r.write != nil {
		return r.write(ctx, w, stream, r.Upper)
	}
	var suffix string
	if len(query) > 0 {
		suffix = "?" + query.Encode()
	}
	_, err := w.Write(r.text(suffix))
	return err
}

// Resolve finds a resource by its name, which is Master or a URI from a
// playlist. Names have no slashes.
func Resolve(x *media.Index, name string) (Resource, bool) {
	p := present(x)
	if name == Master {
		return Resource{ContentType: playlistType, text: p.master}, true
	}
	for _, r := range p.renditions {
		switch {
		case name == r.playlistName():
			return Resource{ContentType: playlistType, text: r.playlist}, true
		case name == r.initName() && r.format == fragmented:
			return Resource{ContentType: r.contentType(), text: func(string) []byte { return r.init() }}, true
		case name == r.segmentName(0) && r.opensWithGap():
			// Players that do not know gaps ask for it, and go on to the next.
			return Resource{ContentType: r.contentType(), text: func(string) []byte { return nil }}, true
		}
		number, _, _ := strings.Cut(strings.TrimPrefix(name, r.name+"-"), ".")
		i, err := strconv.Atoi(number)
		if err == nil && i >= 0 && i < len(x.Segments) && name == r.segmentName(i) && r.has(i) {
			return r.segment(i), true
		}
	}
	return Resource{}, false
}
