package media

import (
	"errors"
	"slices"
	"time"

	"pbstream/internal/media/mp4"
)

// Film is a source file seen as a stream. It holds the sample tables, and
// builds any part of the stream from them and the file when asked.
type Film struct {
	path string
	// posterPath is the source with the best pictures.
	posterPath string
	movie      *mp4.Movie
	head       []byte // the index and the init
	parts      []part
	size       int64
	fragments  []Fragment
	notes      []string
	cleanups   []func() error

	label    string
	layering Layering
	upper    []*Film
}

// part is a header followed by samples. The first part's header is the film's
// head; every other is a fragment, whose sequence number is its position.
// Zeros fill any room up to the next part.
type part struct {
	offset int64
	runs   []mp4.Run
}

// Size is the length of the stream in bytes.
func (f *Film) Size() int64 { return f.size }

// Duration is how long the film plays.
func (f *Film) Duration() time.Duration { return f.movie.Duration }

// Fragments lists when each part of the stream is needed. The first is {0, 0},
// and both fields ascend strictly.
func (f *Film) Fragments() []Fragment { return slices.Clone(f.fragments) }

// Notes says what was left out or converted, in one sentence each.
func (f *Film) Notes() []string { return slices.Clone(f.notes) }

// Close closes the source and removes temporary files.
func (f *Film) Close() error {
	var err error
	for _, cleanup := range slices.Backward(f.cleanups) {
		err = errors.Join(err, cleanup())
	}
	f.cleanups = nil
	return err
}

func (f *Film) note(sentence string) {
	if !slices.Contains(f.notes, sentence) {
		f.notes = append(f.notes, sentence)
	}
}
