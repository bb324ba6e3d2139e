package live

import (
	"math"
	"time"

	"pbstream/internal/media/mp4"
)

// AppendFragment appends frames as one fragment of a movie that Format.Movie has made, or nothing if none of them
// belongs to its tracks. A track's frames must be in order; each lasts until the next.
func AppendFragment(b []byte, m *mp4.Movie, sequence uint32, frames []Frame) []byte {
	var runs []mp4.Run
	var data [][]byte
	for _, t := range m.Tracks {
		run, previous := mp4.Run{Track: t}, int64(0)
		for _, f := range frames {
			if f.Track != int(t.ID)-1 {
				continue
			}
			if n := len(run.Samples); n == 0 {
				run.Decode = f.Decode
			} else {
				run.Samples[n-1].Duration = mp4.SampleDuration(f.Decode - previous)
			}
			run.Samples = append(run.Samples, mp4.Sample{Size: uint32(len(f.Data)), Duration: f.Duration, Delay: f.Delay, Key: f.Key})
			data, previous = append(data, f.Data), f.Decode
		}
		if len(run.Samples) > 0 {
			runs = append(runs, run)
		}
	}
	if len(runs) == 0 {
		return b
	}
	b = mp4.AppendFragmentHeader(b, sequence, runs)
	for _, sample := range data {
		b = append(b, sample...)
	}
	return b
}

// Sieve holds back the pictures that lean on frames which a player has not had. The zero value has had none.
type Sieve struct {
	next     int64 // the slice that would follow without a gap
	whole    bool  // nothing has been missing since the last key frame
	showFrom int64 // pictures that show before that key frame lean on earlier ones
}

// Continues reports whether a slice follows the last without a gap.
func (v *Sieve) Continues(number int64) bool { return number == v.next && number > 0 }

// Append appends the frames of a slice that can be decoded. Where numbers skip, the pictures stand still until the
// next key frame, and the sound goes on.
func (v *Sieve) Append(frames []Frame, number int64, s Slice) []Frame {
	v.whole, v.next = v.whole && number == v.next, number+1
	for _, f := range s.Frames {
		shows := f.Decode + int64(f.Delay)
		if f.Track == 0 && f.Key && !v.whole {
			v.whole, v.showFrom = true, shows
		}
		if f.Track != 0 || v.whole && shows >= v.showFrom {
			frames = append(frames, f)
		}
	}
	return frames
}

// Muxer turns slices into one fragmented MP4 file, whose time begins at zero. The zero value is ready.
type Muxer struct {
	movie     *mp4.Movie
	origin    time.Duration // the feed's time at the file's zero
	sieve     Sieve
	fragments uint32
}

// Begun reports whether the file has its init.
func (m *Muxer) Begun() bool { return m.movie != nil }

// Append appends what a slice adds to the file. That is nothing until one Opens. Numbers must ascend.
func (m *Muxer) Append(b []byte, number int64, s Slice) []byte {
	if !m.Begun() {
		if !s.Opens() {
			return b
		}
		m.movie, m.origin = s.Format.Movie(), earliest(s.Format, new(Sieve).Append(nil, number, s))
		b = append(b, m.movie.Init()...)
	}
	var frames []Frame
	for _, f := range m.sieve.Append(nil, number, s) {
		if f.Track < len(m.movie.Tracks) {
			if f.Decode -= m.movie.Tracks[f.Track].Timescale.Ticks(m.origin); f.Decode >= 0 {
				frames = append(frames, f)
			}
		}
	}
	m.fragments++
	return AppendFragment(b, m.movie, m.fragments, frames)
}

func earliest(format Format, frames []Frame) time.Duration {
	least := time.Duration(math.MaxInt64)
	for _, f := range frames {
		if f.Track < len(format) {
			least = min(least, format[f.Track].Timescale.Duration(f.Decode))
		}
	}
	return least
}
