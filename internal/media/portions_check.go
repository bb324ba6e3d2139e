package media

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"pbstream/internal/media/mp4"
)

// shortestPortion keeps the times in an index, which are milliseconds, well apart.
const shortestPortion = 100 * time.Millisecond

// checkJoin says why one decoder could not play a portion in turn with the first.
func checkJoin(first, m *mp4.Movie) error {
	const alike = "; export all portions with the same settings"
	if m.Duration < shortestPortion {
		return fmt.Errorf("it lasts %v, and a portion must last %v or more", m.Duration, shortestPortion)
	}
	if t := m.First(mp4.Video); t != nil && (t.Indexed > 0 || !t.Samples[0].Key) {
		return errors.New("it begins between two key frames, so it cannot be joined; cut it at a key frame, or encode it again")
	}
	for _, kind := range []mp4.Kind{mp4.Video, mp4.Audio} {
		other := func(t *mp4.Track) bool { return t.Kind != kind }
		ours, theirs := slices.DeleteFunc(slices.Clone(m.Tracks), other), slices.DeleteFunc(slices.Clone(first.Tracks), other)
		if len(ours) != len(theirs) {
			return fmt.Errorf("it cannot be joined: it has %d %s tracks, and the first portion %d"+alike, len(ours), kind, len(theirs))
		}
		for i, t := range ours {
			if is, was := joinKind(t), joinKind(theirs[i]); is != was {
				return fmt.Errorf("it cannot be joined: its %s codec is %s, and the first portion's %s"+alike, kind, is, was)
			}
			if !t.TurnedLike(theirs[i]) {
				return errors.New("it cannot be joined: it is rotated unlike the first portion" + alike)
			}
			unlike := func(d mp4.Description) bool {
				if like := theirs[i].Description(); kind == mp4.Video && ladderCodecs[d.Format()] != "" {
					return d.LengthSize() != like.LengthSize()
				}
				return !d.DecodesLike(theirs[i].Description())
			}
			if slices.ContainsFunc(t.Descriptions, unlike) {
				return fmt.Errorf("it cannot be joined: its %s codec, %s, is set up unlike the first portion's"+alike, kind, codecName(t))
			}
		}
	}
	return nil
}

// joinKind describes all about a track that must not change at a join.
func joinKind(t *mp4.Track) string {
	d := t.Description()
	if t.Kind == mp4.Audio {
		return fmt.Sprintf("%s (%d channels at %d Hz)", d.Codec(), d.Channels(), t.Timescale)
	}
	if ladderCodecs[d.Format()] != "" {
		return fmt.Sprintf("%s (%s)", codecName(t), d.DynamicRange())
	}
	width, height := d.PictureSize()
	return fmt.Sprintf("%s (%dx%d)", d.Codec(), width, height)
}
