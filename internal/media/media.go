// Package media turns a film into a stream: an index, then fragmented MP4 that
// can be played while it arrives. The server reads a stream through a Film,
// and the client finds its way in one through an Index.
package media

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"time"

	"pbstream/internal/media/mp4"
)

// Version counts changes to the bytes that a given source turns into. A store
// of streams must be rebuilt when it changes.
const Version = 1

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
	f := &Film{}
	if err := f.load(ctx, path, o); err != nil {
		return nil, errors.Join(err, f.Close())
	}
	return f, nil
}

func (f *Film) load(ctx context.Context, path string, _ Options) error {
	m, err := f.readMP4(ctx, path)
	if errors.Is(err, mp4.ErrNotMP4) {
		return fmt.Errorf("%w in MP4 or QuickTime format; convert it to MP4", ErrNotMedia)
	}
	if err != nil {
		return err
	}
	return f.assemble(m)
}

// readMP4 opens a file for as long as the film is open.
func (f *Film) readMP4(ctx context.Context, path string) (*mp4.Movie, error) {
	// Looking first, because opening a named pipe would wait for a writer.
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, withoutPath(err)
	case !info.Mode().IsRegular():
		return nil, fmt.Errorf("%w, nor even a regular file; name a film's file", ErrNotMedia)
	case info.Size() == 0:
		return nil, fmt.Errorf("the file is empty, so %w; was the copy cut short?", ErrNotMedia)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, withoutPath(err)
	}
	f.cleanups = append(f.cleanups, file.Close)
	m, err := mp4.Read(ctx, file, info.Size())
	return m, withoutPath(err)
}

func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read the file: %w", e.Err)
	}
	return err
}
