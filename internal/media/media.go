// Package media turns a film into a stream: an index, then fragmented MP4 that
// can be played while it arrives. The server reads a stream through a Film,
// and the client finds its way in one through an Index.
package media

import (
	"context"
	"errors"
	"time"
)

// Version counts changes to the bytes that a given source turns into. A store
// of streams must be rebuilt when it changes.
const Version = 2

// ErrNotMedia marks a file that is no film at all, as opposed to a damaged one.
var ErrNotMedia = errors.New("not a film or a sound recording")

// Options says how to read a file that needs ffmpeg.
type Options struct {
	// Transcode allows re-encoding what browsers refuse or MP4 cannot hold.
	Transcode bool
	// WorkDir holds ffmpeg's output until the Film is closed. Empty means the
	// system's temporary folder.
	WorkDir string
	// Progress, if not nil, hears how far ffmpeg has got. Total is zero if unknown.
	Progress func(done, total time.Duration)
}

// Fragment says that the bytes of a stream from Offset on are first needed
// when Due has been played.
type Fragment struct {
	Offset int64
	Due    time.Duration
}

// Open reads the structure of the file at path, which it never changes. Its
// errors and notes do not repeat the path.
func Open(ctx context.Context, path string, o Options) (*Film, error) {
	l := newLoader(path, o)
	return l.finish(l.loadPlain(ctx))
}
