package timeline

import (
	"math"
	"slices"
	"time"

	"pbstream/internal/media/mp4"
)

// A player needs a fragment, or an HLS segment, whole when it gets to its
// start, so each one's length is time that the broadcast has to be ahead.
// Lengths therefore grow as a small share of the time played.
const (
	growth       = 50 // the time played over the length
	longFragment = time.Second
	// Shorter segments cost a browser more in requests than they save.
	shortSegment = 200 * time.Millisecond
	// Common encoders put a key frame at least every 250 pictures.
	longSegment = 11 * time.Second

	// Seek points cost bytes of the index, which every viewer waits for.
	wideSeek = 4 * time.Second

	never time.Duration = math.MaxInt64
)

// Fragment is the samples of all tracks that are decoded in one stretch of time.
type Fragment struct {
	Runs []mp4.Run
	// Due is when the first of its samples is needed, by the earliest reading.
	Due time.Duration
	// Opens says that the fragment begins an HLS segment, and Key that play can
	// begin with it. Time is then when it is decoded, in the film.
	Opens, Key bool
	Time       time.Duration
	// Guide is the decode time, on their own clock, of the first picture here or later.
	Guide int64
}

// cursor is the first sample of a track that is in no fragment yet.
type cursor struct {
	track  *mp4.Track
	next   int
	decode int64
	shift  int64
	// latest is when the last to show of the samples before it shows.
	latest int64
}

func (c *cursor) done() bool { return c.next == len(c.track.Samples) }

func (c *cursor) sample() mp4.Sample { return c.track.Samples[c.next] }

// time is when the sample is decoded, in the film; lead-in is all needed at zero.
func (c *cursor) time() time.Duration {
	if c.done() {
		return never
	}
	return max(c.track.Timescale.Duration(c.decode+c.shift), 0)
}

// inOrder reports whether the sample shows after all those decoded before it.
func (c *cursor) inOrder() bool { return c.done() || c.decode+int64(c.sample().Delay) >= c.latest }

func (c *cursor) advance() {
	c.latest = max(c.latest, c.decode+int64(c.sample().Delay))
	c.decode += int64(c.sample().Duration)
	c.next++
}

type cutter struct {
	cursors []*cursor
	// guide is the pictures, or else the first sound: its key frames are the seek points.
	guide *cursor
	// key runs ahead of the guide to the next seek point.
	key cursor
	// opened is when the current segment began.
	opened time.Duration
	// ends is when the last sample of each picture and sound track is decoded.
	ends []time.Duration
}

// Cut divides the samples of a settled movie, but for its lead, into fragments.
// The first fragment has all that is needed at time zero, and may be empty.
// It first splits the movie's subtitles at the seek points.
func Cut(m *mp4.Movie) []Fragment {
	splitSubtitles(m)
	c := newCutter(m)
	fragments := []Fragment{{Opens: true, Key: true}}
	fragments[0].Runs = c.take(c.end(0))
	for start := c.start(); start != never; start = c.start() {
		f := c.mark(start)
		f.Runs, f.Due = c.take(c.end(start)), start
		for _, r := range f.Runs {
			f.Due = min(f.Due, r.Track.Timescale.Duration(r.Decode))
		}
		f.Due = f.Due.Truncate(time.Millisecond)
		fragments = append(fragments, f)
	}
	for i := len(fragments) - 2; i > 0; i-- {
		fragments[i].Due = min(fragments[i].Due, fragments[i+1].Due)
	}
	return fragments
}

func newCutter(m *mp4.Movie) *cutter {
	c := &cutter{}
	for _, t := range m.Tracks {
		cur := &cursor{track: t, decode: t.Start, shift: t.Shift()}
		for range t.Indexed {
			cur.advance()
		}
		c.cursors = append(c.cursors, cur)
		if last := *cur; t.Kind != mp4.Subtitle && !last.done() {
			for last.next < len(t.Samples)-1 {
				last.advance()
			}
			c.ends = append(c.ends, last.time())
		}
		if c.guide == nil || t.Kind == mp4.Video && c.guide.track.Kind != mp4.Video {
			c.guide = cur
		}
	}
	c.key = *c.guide
	c.findKey(0)
	return c
}

// findKey moves on to the seek point that follows the one at the given time.
func (c *cutter) findKey(last time.Duration) {
	// Half a segment, so that a segment seldom has to end between key frames.
	earliest := last + min(max(last/growth/2, shortSegment), wideSeek)
	// The guide's time must step up there, or the fragment would not begin with it.
	for before := c.key.time(); !c.key.done(); c.key.advance() {
		t := c.key.time()
		if t >= earliest && t > before && c.key.sample().Key {
			return
		}
		before = t
	}
}

func (c *cutter) start() time.Duration {
	start := never
	for _, cur := range c.cursors {
		start = min(start, cur.time())
	}
	return start
}

func fragmentLength(start time.Duration) time.Duration { return min(start/growth, longFragment) }

// end chooses where the fragment that begins at start ends: on a sample of the
// guide if one is near, best on one that can open a segment, and never past a seek point.
func (c *cutter) end(start time.Duration) time.Duration {
	const near = 50 * time.Millisecond // the gap between pictures at 20 a second
	length := fragmentLength(start)
	end := start + length + 1
	if key := c.key.time(); key <= end+length/2 {
		return key
	}
	ahead := *c.guide
	for ahead.time() < end {
		ahead.advance()
	}
	for later := ahead; later.time() <= min(end+length/2, c.key.time()); later.advance() {
		if later.inOrder() {
			return later.time()
		}
	}
	return min(ahead.time(), end+near)
}

// mark decides whether the fragment that begins at start opens a segment.
func (c *cutter) mark(start time.Duration) Fragment {
	length := min(max(c.opened/growth, shortSegment), longSegment)
	key := c.key.time() == start
	if key {
		c.findKey(start)
	} else if start+fragmentLength(start)/2-c.opened < length || c.key.time()-start < length/2 || !c.guide.inOrder() {
		// hls.js loses its place among segments that overlap in what they show.
		return Fragment{}
	}
	// hls.js never finishes a track whose last segment is a sliver.
	if slices.ContainsFunc(c.ends, func(end time.Duration) bool { return start <= end && end < start+shortSegment }) {
		return Fragment{}
	}
	c.opened = start
	return Fragment{Opens: true, Key: key, Time: start.Truncate(time.Millisecond), Guide: c.guide.decode}
}

// take removes the samples that are decoded before end.
func (c *cutter) take(end time.Duration) []mp4.Run {
	var runs []mp4.Run
	for _, cur := range c.cursors {
		from := *cur
		for cur.time() < end {
			cur.advance()
		}
		runs = mp4.AppendRuns(runs, cur.track, from.decode, cur.track.Samples[from.next:cur.next])
	}
	return runs
}
