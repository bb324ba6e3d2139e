package media

import (
	"context"
	"errors"
	"slices"
	"time"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/timeline"
)

// PortionError is a fault of one of the files given to OpenPortions.
type PortionError struct {
	Portion int
	Err     error
}

func (e *PortionError) Error() string { return e.Err.Error() }
func (e *PortionError) Unwrap() error { return e.Err }

// OpenPortions is Open for the files of a branching title, of which any may be played after any other. Its stream
// has them one after the other, behind one init. It also returns where each begins in the stream and on its clock.
// An error that concerns one file is a *PortionError.
func OpenPortions(ctx context.Context, paths []string, o Options) (*Film, []Fragment, error) {
	l := newLoader(paths[0], o)
	starts, err := l.loadPortions(ctx, paths)
	film, err := l.finish(err)
	return film, starts, err
}

func (l *loader) loadPortions(ctx context.Context, paths []string) (starts []Fragment, err error) {
	movies := make([]*mp4.Movie, len(paths))
	for i, path := range paths {
		portion := newLoader(path, l.Options)
		l.cleanups = append(l.cleanups, portion.Close)
		if movies[i], err = portion.load(ctx); err == nil {
			err = checkJoin(movies[0], movies[i])
		}
		if err != nil {
			return nil, &PortionError{i, err}
		}
		for _, note := range portion.notes {
			l.note(note)
		}
	}
	timeline.Abut(movies)
	joined := joinTracks(movies)
	if joined.Duration > timeline.MaxDuration || len(joined.Tracks) > maxTracks {
		return nil, errors.New("the portions are too long, or have too many tracks, for one title; split it")
	}
	cuts, firsts := timeline.CutInTurn(movies)
	for i, first := range firsts {
		if len(cuts[first].Runs) == 0 {
			return nil, &PortionError{i, errors.New("nothing plays at its beginning; export it again")}
		}
	}
	if err := l.layOutCuts(joined, cuts, nil); err != nil {
		return nil, err
	}
	var start time.Duration
	for i, first := range firsts { // every cut has samples, and so is a part; the head comes before them
		starts, start = append(starts, Fragment{Offset: l.parts[1+first].offset, Due: start}), start+movies[i].Duration
	}
	return starts, nil
}

// joinTracks returns the movie that describes all portions, and makes their fragments fit it. Pictures and sound
// are matched by their order, and subtitles by their labels.
func joinTracks(movies []*mp4.Movie) *mp4.Movie {
	joined := &mp4.Movie{Matrix: movies[0].Matrix}
	var members [][]*mp4.Track // by track of the joined movie
	for _, m := range movies {
		joined.Duration += m.Duration
		var taken []int
		for _, t := range m.Tracks {
			i := 0
			for ; i < len(members); i++ {
				first := members[i][0]
				if first.Kind == t.Kind && !slices.Contains(taken, i) && (t.Kind != mp4.Subtitle || first.Language == t.Language && first.Name == t.Name) {
					break
				}
			}
			if i == len(members) {
				members = append(members, nil)
			}
			members[i], taken = append(members[i], t), append(taken, i)
		}
	}
	for i, tracks := range members {
		whole := shareDescription(tracks)
		whole.ID = uint32(i + 1)
		whole.ChooseDefaults()
		for _, t := range tracks {
			t.ID = whole.ID
			t.ShareDefaults(whole)
		}
		joined.Tracks = append(joined.Tracks, whole)
	}
	joined.Lengthen(joined.Duration)
	chooseDefaults(joined)
	return joined
}

// shareDescription returns a copy of the first track, with the one description that serves all. Where their
// pictures are coded differently, that is the largest one's, and every key frame brings its own parameter sets.
func shareDescription(tracks []*mp4.Track) *mp4.Track {
	whole := *tracks[0]
	whole.Descriptions = whole.Descriptions[:1]
	differ := slices.ContainsFunc(tracks, func(t *mp4.Track) bool {
		return slices.ContainsFunc(t.Descriptions, func(d mp4.Description) bool { return !d.DecodesLike(whole.Description()) })
	})
	if whole.Kind == mp4.Video && differ {
		largest := slices.MaxFunc(tracks, func(a, b *mp4.Track) int { return linesOf(a) - linesOf(b) })
		whole.Descriptions, whole.Placement = []mp4.Description{largest.Description().InBand()}, largest.Placement
	}
	for _, t := range tracks {
		if whole.Kind == mp4.Video && differ {
			t.CarryParameterSets()
		}
		for i := range t.Samples {
			t.Samples[i].Description = 0
		}
	}
	return &whole
}
