package timeline

import (
	"slices"
	"time"

	"pbstream/internal/media/mp4"
)

// overhang is how much longer than its pictures a portion's sound may be, and still be cut to their length. Encoders
// round sound up to whole frames, and a picture that is held for the difference shows as a jerk at the join.
const overhang = 100 * time.Millisecond

// Abut retimes settled movies, whose tracks can be decoded in turn, so that any may follow any other without a gap.
// Each then lasts its Duration exactly. All have their pictures on one clock and decode them equally far ahead,
// and their other tracks begin and end within that time.
func Abut(movies []*mp4.Movie) {
	var pictures []*mp4.Track
	for _, m := range movies {
		if t := m.First(mp4.Video); t != nil {
			pictures = append(pictures, t)
		}
	}
	scale, ahead := wholeScale(pictures), int64(0)
	for _, t := range pictures {
		ahead = max(ahead, mp4.Rescale(-t.Start-t.Shift(), t.Timescale, scale))
	}
	for _, m := range movies {
		guide := m.Tracks[0]
		if t := m.First(mp4.Video); t != nil {
			guide = t
		}
		if own := guide.Timescale.Duration(guide.Length); m.Duration < own+overhang {
			m.Duration = own
		}
		if guide.Kind == mp4.Video {
			m.Duration = scale.Duration(max(1, scale.Ticks(m.Duration)))
		}
		for _, t := range m.Tracks {
			if t.Kind == mp4.Video {
				retime(t, scale, ahead, scale.Ticks(m.Duration))
			} else {
				clip(t, t.Timescale.Ticks(m.Duration))
			}
		}
	}
}

// wholeScale returns a clock on which all the tracks' times are whole, or a fine one if that would be too fine.
func wholeScale(tracks []*mp4.Track) mp4.Timescale {
	const finest, usual = 1_000_000, 90_000
	common := uint64(1)
	for _, t := range tracks {
		divisor := common
		for rest := uint64(t.Timescale); rest != 0; {
			divisor, rest = rest, divisor%rest
		}
		if common *= uint64(t.Timescale) / divisor; common > finest {
			return usual
		}
	}
	return mp4.Timescale(common)
}

// retime moves pictures to a clock on which they are decoded from zero to length, and shown so much later.
func retime(t *mp4.Track, scale mp4.Timescale, ahead, length int64) {
	shows, shift := t.ShowTimes(), t.Shift()
	var own, decode int64
	for i := range t.Samples {
		s, left := &t.Samples[i], int64(len(t.Samples)-1-i)
		own += int64(s.Duration)
		next := max(decode, min(mp4.Rescale(own, t.Timescale, scale), length-left))
		if left == 0 {
			next = length
		}
		s.Delay = int32(mp4.Rescale(shows[i]+shift, t.Timescale, scale) + ahead - decode)
		s.Duration, decode = mp4.SampleDuration(next-decode), next
	}
	t.Timescale, t.Start, t.Length, t.Edits = scale, 0, length, nil
	if ahead > 0 {
		t.Edits = []mp4.Edit{{MediaTime: ahead, Duration: length}}
	}
}

// clip drops the samples that lie outside a film of some length, such as a sound encoder's run-up, and shortens
// those at its edges.
func clip(t *mp4.Track, length int64) {
	at, kept := t.Start+t.Shift(), t.Samples[:0]
	t.Start = 0
	for _, s := range t.Samples {
		from, to := max(at, 0), min(at+int64(s.Duration), length)
		if at += int64(s.Duration); from < to {
			if len(kept) == 0 {
				t.Start = from
			}
			s.Duration = mp4.SampleDuration(to - from)
			kept = append(kept, s)
		}
	}
	t.Samples, t.Indexed, t.Priming, t.Length, t.Edits = kept, 0, 0, length, nil
}

// CutInTurn cuts movies that abut, each as if it were alone, and puts them one after the other. It also returns the
// first fragment of each.
func CutInTurn(movies []*mp4.Movie) (fragments []Fragment, firsts []int) {
	var start time.Duration
	for _, m := range movies {
		firsts = append(firsts, len(fragments))
		var ahead time.Duration
		if t := m.First(mp4.Video); t != nil {
			ahead = t.Timescale.Duration(-t.Shift())
		}
		for i, f := range Cut(m) {
			if i == 0 {
				f.Due = -ahead
			}
			f.Due, f.Time = max(0, start+f.Due).Truncate(time.Millisecond), (start + f.Time).Truncate(time.Millisecond)
			for j := range f.Runs {
				f.Runs[j].Decode += f.Runs[j].Track.Timescale.Ticks(start)
			}
			fragments = append(fragments, f)
		}
		start += m.Duration
	}
	for i := range slices.Backward(fragments[1:]) {
		fragments[i].Due = min(fragments[i].Due, fragments[i+1].Due)
	}
	return fragments, firsts
}
