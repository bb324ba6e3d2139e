package media

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"

	"pbstream/internal/media/mp4"
	"pbstream/internal/media/timeline"
)

// OpenRenditions is Open for a ladder of files, lowest first. It returns the
// base: the first file, which gives the sound, subtitles and chapters. Its
// errors name the file that they are about.
func OpenRenditions(ctx context.Context, paths []string, o Options) (*Film, error) {
	if len(paths) == 0 || len(paths) > MaxLayers {
		return nil, fmt.Errorf("a title has 1 to %d renditions, not %d", MaxLayers, len(paths))
	}
	if len(paths) == 1 {
		return Open(ctx, paths[0], o)
	}
	l := newLoader(paths[0], o)
	l.posterPath = paths[len(paths)-1]
	return l.finish(l.loadRenditions(ctx, paths))
}

func (l *loader) loadRenditions(ctx context.Context, paths []string) error {
	m, err := l.load(ctx)
	if err != nil {
		return fmt.Errorf("%s: %w", filepath.Base(paths[0]), err)
	}
	rungs := []*mp4.Track{m.First(mp4.Video)}
	for _, path := range paths[1:] {
		other := newLoader(path, l.Options)
		l.cleanups = append(l.cleanups, other.Close)
		t, err := other.loadPictures(ctx)
		if err != nil {
			return fmt.Errorf("%s: %w", filepath.Base(path), err)
		}
		rungs = append(rungs, t)
	}
	err = checkRungs(rungs)
	if err == nil {
		err = l.stack(m, rungs)
	}
	if misfit, ok := errors.AsType[*timeline.Misfit](err); ok {
		return fmt.Errorf("%s %s", filepath.Base(paths[misfit.Rung]), misfit.Reason)
	}
	return err
}

// loadPictures returns the source's settled pictures, or nil if it has none.
func (l *loader) loadPictures(ctx context.Context) (*mp4.Track, error) {
	m, err := l.read(ctx)
	if err != nil || m.First(mp4.Video) == nil {
		return nil, err
	}
	m.Tracks = []*mp4.Track{m.First(mp4.Video)}
	_, err = timeline.Settle(m)
	return m.Tracks[0], err
}

// These codecs can change their picture size at a key frame.
var ladderCodecs = map[string]string{"avc1": "H.264", "avc3": "H.264", "hvc1": "HEVC", "hev1": "HEVC", "vp09": "VP9", "av01": "AV1"}

func codecName(t *mp4.Track) string {
	if name, ok := ladderCodecs[t.Description().Format()]; ok {
		return name
	}
	return t.Description().Codec()
}

// checkRungs finds what one decoder could not play in turn, and a wrong order.
func checkRungs(rungs []*mp4.Track) error {
	for i, t := range rungs {
		var reason string
		switch base, below := rungs[0], rungs[max(i-1, 0)]; {
		case t == nil:
			reason = "has no pictures; renditions are one film at several qualities"
		case ladderCodecs[t.Description().Format()] == "":
			reason = fmt.Sprintf("has the codec %s, and renditions must be H.264, HEVC, VP9 or AV1; use --ladder", codecName(t))
		case codecName(t) != codecName(base):
			reason = fmt.Sprintf("has the codec %s and the lowest rendition %s; encode all alike, or use --ladder", codecName(t), codecName(base))
		case slices.ContainsFunc(t.Descriptions, func(d mp4.Description) bool { return d.LengthSize() != base.Description().LengthSize() }):
			reason = "frames its NAL units unlike the lowest rendition; export all with one program"
		case !t.TurnedLike(base):
			reason = "is rotated unlike the lowest rendition; encode all from one source, or use --ladder"
		case t.Description().DynamicRange() != base.Description().DynamicRange():
			reason = fmt.Sprintf("is %s and the lowest rendition %s; give each a title of its own", t.Description().DynamicRange(), base.Description().DynamicRange())
		case linesOf(t) < linesOf(below) || linesOf(t) == linesOf(below) && bitRate(t) < bitRate(below):
			reason = "is lower in quality than the rendition before it; list them lowest first"
		default:
			continue
		}
		return &timeline.Misfit{Rung: i, Reason: reason}
	}
	return nil
}
