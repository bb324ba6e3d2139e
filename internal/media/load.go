package media

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/timeline"
)

var errNothingToPlay = fmt.Errorf("%w: it has no moving pictures and no sound; name a video or sound file", ErrNotMedia)

// loader holds what is needed only while a film is opened.
type loader struct {
	*Film
	Options
	// ladder, if set, has the pictures encoded once for each rung, as a track each.
	ladder Ladder
	texts  []textTrack
	// numbers is each track's place in the source, from one, by which notes name it.
	numbers map[*mp4.Track]int
}

type sourceFile struct {
	file *os.File
	size int64
}

func newLoader(path string, o Options) *loader {
	return &loader{Film: &Film{path: path, posterPath: path}, Options: o, numbers: map[*mp4.Track]int{}}
}

// finish returns the film, or closes it if loading failed.
func (l *loader) finish(err error) (*Film, error) {
	if err != nil {
		_ = l.Close() // The first error is the one to tell.
		return nil, err
	}
	return l.Film, nil
}

func (l *loader) loadPlain(ctx context.Context) error {
	m, err := l.load(ctx)
	if err != nil {
		return err
	}
	if t := m.First(mp4.Video); t != nil {
		t.RepeatParameterSets()
	}
	return l.layOut(m, nil)
}

// load returns the settled movie, with its subtitles.
func (l *loader) load(ctx context.Context) (*mp4.Movie, error) {
	m, err := l.read(ctx)
	if err != nil {
		return nil, err
	}
	if len(m.Tracks) == 0 {
		return nil, errNothingToPlay
	}
	l.reviewTracks(m)
	origin, err := timeline.Settle(m)
	if err != nil {
		return nil, err
	}
	l.rebase(m, origin)
	l.readSidecars()
	l.addTexts(m)
	chooseDefaults(m)
	return m, nil
}

// read returns the source's picture and sound tracks, as MP4 can hold them.
func (l *loader) read(ctx context.Context) (*mp4.Movie, error) {
	source, err := l.open(l.path)
	if err != nil {
		return nil, err
	}
	if l.ladder != nil {
		return l.readForeign(ctx, source)
	}
	m, err := mp4.Read(ctx, source.file, source.size)
	if errors.Is(err, mp4.ErrNotMP4) || errors.Is(err, mp4.ErrCompressedIndex) {
		return l.readForeign(ctx, source)
	}
	if err != nil {
		return nil, withoutPath(err)
	}
	if err := l.selectTracks(m); err != nil {
		return nil, err
	}
	return m, l.convertTracks(ctx, m)
}

// open opens a file for as long as the film is open.
func (l *loader) open(path string) (sourceFile, error) {
	// Looking first, because opening a named pipe would wait for a writer.
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return sourceFile{}, withoutPath(err)
	case !info.Mode().IsRegular():
		return sourceFile{}, fmt.Errorf("a folder or a device is %w; name a video or sound file", ErrNotMedia)
	case info.Size() == 0:
		return sourceFile{}, fmt.Errorf("the file is empty, so %w; was the copy cut short?", ErrNotMedia)
	}
	file, err := os.Open(path)
	if err != nil {
		return sourceFile{}, withoutPath(err)
	}
	l.cleanups = append(l.cleanups, file.Close)
	return sourceFile{file, info.Size()}, nil
}

func withoutPath(err error) error {
	if e, ok := errors.AsType[*fs.PathError](err); ok {
		return fmt.Errorf("cannot read the file: %w", e.Err)
	}
	return err
}
