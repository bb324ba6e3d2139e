package media

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"pbstream/internal/media/ffmpeg"
	"pbstream/internal/media/mp4"
)

var errNoPictures = fmt.Errorf("%w: it has sound alone", ErrNoLayers)

// Ladder is the sizes of the rungs to make, lowest first: 720 for 720p.
type Ladder []int

// ParseLadder reads sizes such as "360p,720p,1080p", in any order.
func ParseLadder(text string) (Ladder, error) {
	const lowest, highest = 32, 4320
	var ladder Ladder
	for word := range strings.SplitSeq(text, ",") {
		word = strings.TrimSpace(word)
		n, err := strconv.Atoi(strings.TrimSuffix(strings.ToLower(word), "p"))
		switch {
		case err != nil || n < lowest || n > highest || n%2 != 0:
			return nil, fmt.Errorf("%q is not an even picture height from %dp to %dp; write a ladder like 360p,720p,1080p", word, lowest, highest)
		case slices.Contains(ladder, n):
			return nil, fmt.Errorf("%dp is in the ladder twice", n)
		case len(ladder) == MaxLayers:
			return nil, fmt.Errorf("a ladder has at most %d rungs", MaxLayers)
		}
		ladder = append(ladder, n)
	}
	slices.Sort(ladder)
	return ladder, nil
}

func (l Ladder) String() string {
	words := make([]string, len(l))
	for i, n := range l {
		words[i] = fmt.Sprintf("%dp", n)
	}
	return strings.Join(words, ",")
}

// OpenLadder is Open for a title whose rungs ffmpeg encodes from one file. It
// returns the base. Pictures are never enlarged, so there may be fewer rungs.
func OpenLadder(ctx context.Context, path string, ladder Ladder, o Options) (*Film, error) {
	if !ffmpeg.Installed() {
		return nil, errors.New("--ladder needs ffmpeg; " + installFFmpeg)
	}
	l := newLoader(path, o)
	l.ladder = ladder
	return l.finish(l.loadLadder(ctx))
}

func (l *loader) loadLadder(ctx context.Context) error {
	m, err := l.load(ctx)
	if err != nil {
		return err
	}
	rungs := slices.DeleteFunc(slices.Clone(m.Tracks), func(t *mp4.Track) bool { return t.Kind != mp4.Video })
	switch len(rungs) {
	case 0:
		return errNoPictures
	case 1:
		return l.layOut(m, nil)
	}
	m.Tracks = slices.DeleteFunc(m.Tracks, func(t *mp4.Track) bool { return slices.Contains(rungs[1:], t) })
	return l.stack(m, rungs)
}

// rungSteps has the source's own size stand in for the rungs that are larger.
func (l *loader) rungSteps(s ffmpeg.Stream) []ffmpeg.Step {
	own := lines(s.ShownSize())
	kept := slices.DeleteFunc(slices.Clone(l.ladder), func(n int) bool { return n > own })
	if over := l.ladder[len(kept):]; len(over) > 0 {
		// A rung within a tenth of the one below is not worth its broadcast.
		if len(kept) == 0 || own*10 > kept[len(kept)-1]*11 {
			kept = append(kept, own)
		}
		l.note(fmt.Sprintf("The pictures are %dp and are not enlarged to %v, so the ladder is %v.", own, over, kept))
	}
	steps := make([]ffmpeg.Step, len(kept))
	for i, n := range kept {
		steps[i] = ffmpeg.Step{Stream: s, Action: ffmpeg.ToRung, Scale: float64(n) / float64(own)}
	}
	return steps
}
