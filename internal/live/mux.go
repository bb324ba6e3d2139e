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

// Muxer turns slices into one fragmented MP4 file, whose time begins at zero. The zero value is ready.
type Muxer struct {
	movie     *mp4.Movie
	origin    time.Duration // the feed's time at the file's zero
	next      int64         // the slice that would follow without a gap
	broken    bool          // frames are missing, so the first track waits for a key frame
	showFrom  int64         // pictures that show before this lean on missing ones
	fragments uint32
}

// Begun reports whether the file has its init.
func (m *Muxer) Begun() bool { return m.movie != nil }

// Append appends what a slice adds to the file. That is nothing until one Opens. Numbers must ascend; where they
// skip, the pictures stand still until the next key frame, and the sound goes on.
func (m *Muxer) Append(b []byte, number int64, s Slice) []byte {
	m.broken = m.broken || number != m.next || !m.Begun()
	m.next = number + 1
	if !m.Begun() {
		if !s.Opens() {
			return b
		}
		m.movie, m.origin = s.Format.Movie(), earliest(s.FromKey())
		b = append(b, m.movie.Init()...)
	}
	var frames []Frame
	for _, f := range s.Frames {
		if f.Track >= len(m.movie.Tracks) || f.Track == 0 && !m.decodable(f) {
			continue
		}
		if f.Decode -= m.movie.Tracks[f.Track].Timescale.Ticks(m.origin); f.Decode >= 0 {
			frames = append(frames, f)
		}
	}
	m.fragments++
	return AppendFragment(b, m.movie, m.fragments, frames)
}

func (m *Muxer) decodable(f Frame) bool {
	shows := f.Decode + int64(f.Delay)
	if m.broken && f.Key {
		m.broken, m.showFrom = false, shows
	}
	return !m.broken && shows >= m.showFrom
}

// earliest returns the least decode time in a slice that Opens.
func earliest(s Slice) time.Duration {
	least := time.Duration(math.MaxInt64)
	for _, f := range s.Frames {
		if f.Track < len(s.Format) {
			least = min(least, s.Format[f.Track].Timescale.Duration(f.Decode))
		}
	}
	return least
}
