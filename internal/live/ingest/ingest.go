// Package ingest turns an MPEG transport stream into the slices of a live feed, whose time runs on without a break
// whatever the stream does. It has no clock and does no I/O.
package ingest

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"pbstream/internal/live"
	"pbstream/internal/live/mpegts"
	"pbstream/internal/media/mp4"
)

// Cut is a finished slice.
type Cut struct {
	Number int64
	live.Slice
	// Fresh says that players of the earlier slices could not go on with this one. Numbers begin again at zero.
	Fresh bool
}

// Counts is what has been wrong with the stream.
type Counts struct {
	Losses   uint64 // places where packets were missing
	Jumps    uint64 // of the timestamps
	Dropped  uint64 // pictures that could not have been decoded
	Silences uint64 // sound frames that stand in for missing ones
}

// Ingest takes one stream. It is not safe for concurrent use.
type Ingest struct {
	demuxer *mpegts.Demuxer
	now     time.Duration
	unread  int // bytes that came before any program
	streams []mpegts.Stream
	inputs  []*input // the pictures first
	probe   *probe   // nil once the format is known
	line    timeline
}

// input is a stream of the program that can be played.
type input struct {
	mpegts.Stream
	pictures pictures
	adts     adts
	config   soundConfig
	strays   int // sound frames in a row that have had another config
	track    int // in the feed's format, or noTrack
}

const (
	noTrack = -1
	// maxStrays is half a second. Fewer are taken for damage, as a change of format costs the window.
	maxStrays = 24
)

// frame is a sample with the stream's own timestamps.
type frame struct {
	input     *input
	decode    int64 // 90 kHz, to be taken modulo mpegts.Wrap
	delay     int64
	key       bool
	afterLoss bool
	data      []byte
}

// New returns the ingest of a feed that has no slices yet.
func New() *Ingest {
	in := &Ingest{probe: &probe{}}
	in.demuxer = mpegts.NewDemuxer(handler{in})
	return in
}

// Recall makes the feed go on after an earlier slice. Call it before Write, with each from the last that Opens.
func (in *Ingest) Recall(number int64, s live.Slice) { in.line.recall(number, s) }

// Write takes the stream's next bytes, and returns the slices that they complete.
func (in *Ingest) Write(now time.Duration, data []byte) []Cut {
	if in.now = now; in.streams == nil {
		in.unread += len(data)
	}
	in.demuxer.Write(data)
	return in.line.take()
}

// Pause returns all that is held back, for a stream that has gone silent. The silence is left out of the feed's time.
func (in *Ingest) Pause() []Cut { return in.stop(false) }

// End is Pause for a stream that is over. Unless the feed has had no slice since its last end, a Last one ends the result.
func (in *Ingest) End() []Cut { return in.stop(true) }

func (in *Ingest) stop(over bool) []Cut {
	in.demuxer.Flush(over)
	if in.probe != nil && in.probe.keyed {
		in.settle()
	}
	in.reprobe()
	if over {
		in.line.end()
	}
	return in.line.take()
}

// reprobe lets the feed wait for a key frame, and for what the tracks are from now on.
func (in *Ingest) reprobe() {
	in.line.pause()
	in.probe = &probe{}
	for _, i := range in.inputs {
		i.config, i.strays, i.track = soundConfig{}, 0, noTrack
	}
}

// Counts returns the sums since New.
func (in *Ingest) Counts() Counts {
	counts := in.line.counts
	counts.Losses = in.demuxer.Losses
	return counts
}

// Trouble says why the stream, or a part of it, cannot be played. It is empty if nothing is wrong.
func (in *Ingest) Trouble() string {
	const remedy = "send H.264 or HEVC with AAC, as ffmpeg does with -c:v libx264 -c:a aac"
	const patience = 2 << 20 // a second or so of a whole multiplex
	var left []string
	for _, s := range in.streams {
		if !s.Codec.Supported() && !slices.Contains(left, string(s.Codec)) {
			left = append(left, string(s.Codec))
		}
	}
	switch codecs := strings.Join(left, " and "); {
	case in.streams == nil && (in.unread > patience || in.unread > 0 && in.line.ended):
		return "the feed is not an MPEG transport stream; send one, as ffmpeg does with -f mpegts"
	case in.streams == nil:
		return ""
	case in.demuxer.Scrambled:
		return "the feed is scrambled; have the tuner decrypt it"
	case len(in.inputs) == 0 && codecs == "":
		return "the feed has no pictures or sound of a known codec; " + remedy
	case len(in.inputs) == 0:
		return fmt.Sprintf("the feed has %s, which is not supported; %s", codecs, remedy)
	case codecs != "" && in.line.number > 0 && !slices.ContainsFunc(in.inputs, func(i *input) bool { return i.Sound }):
		return fmt.Sprintf("the feed plays without sound, as %s is not supported; send AAC, as ffmpeg does with -c:a aac", codecs)
	}
	return ""
}

// handler keeps the demuxer's calls out of Ingest's methods.
type handler struct{ *Ingest }

// Program takes the first pictures that can be played, and the sound. A feed whose pictures cannot is no radio.
func (h handler) Program(streams []mpegts.Stream) {
	h.streams, h.inputs = streams, nil
	if i := slices.IndexFunc(streams, func(s mpegts.Stream) bool { return !s.Sound && s.Codec.Supported() }); i >= 0 {
		h.inputs = append(h.inputs, &input{Stream: streams[i], pictures: pictures{hevc: streams[i].Codec == mpegts.HEVC}})
	}
	if len(h.inputs) > 0 || !slices.ContainsFunc(streams, func(s mpegts.Stream) bool { return !s.Sound }) {
		for _, s := range streams {
			if s.Codec == mpegts.AAC && len(h.inputs) < live.MaxTracks {
				h.inputs = append(h.inputs, &input{Stream: s})
			}
		}
	}
	h.reprobe()
}

func (h handler) Unit(u mpegts.Unit) {
	at := slices.IndexFunc(h.inputs, func(i *input) bool { return i.PID == u.PID })
	if at < 0 {
		return
	}
	i := h.inputs[at]
	if !i.Sound {
		data, key := i.pictures.sample(u.Data)
		h.route(frame{input: i, decode: u.Decode, delay: max(0, between(u.Decode, u.Show)), key: key, afterLoss: u.AfterLoss, data: data})
		return
	}
	for _, f := range i.adts.split(u.Data, u.AfterLoss) {
		if f.config != i.config && (h.probe == nil || i.config != soundConfig{}) {
			if i.strays++; i.strays < maxStrays {
				continue
			}
			h.reprobe()
		}
		i.config, i.strays = f.config, 0
		later := mp4.Rescale(int64(f.place)*soundFrameTicks, f.config.timescale(), clock)
		h.route(frame{input: i, decode: u.Show + later, key: true, data: f.data})
	}
}

func (in *Ingest) route(f frame) {
	if in.probe == nil {
		in.line.add(in.now, f)
	} else if in.probe.add(f, in.inputs) {
		in.settle()
	}
}

// settle begins a stretch of the feed with what the probe has held.
func (in *Ingest) settle() {
	var format live.Format
	for _, i := range in.inputs {
		if i.Sound && i.config == (soundConfig{}) {
			continue
		}
		i.track, format = len(format), append(format, i.describe())
	}
	held := in.probe
	in.probe = nil
	in.line.begin(format, held.origin())
	if len(format) > 1 {
		in.line.lag = max(in.line.lag, clock.Duration(held.lag()))
	}
	for _, f := range held.frames {
		in.line.add(in.now, f)
	}
}

func (i *input) describe() live.Track {
	if !i.Sound {
		return live.Track{Kind: mp4.Video, Timescale: clock, Description: i.pictures.description}
	}
	t := live.Track{Kind: mp4.Audio, Timescale: i.config.timescale(), Description: describeSound(i.config)}
	if code := strings.ToLower(i.Language); live.IsLanguage(code) {
		t.Language = code
	}
	return t
}
