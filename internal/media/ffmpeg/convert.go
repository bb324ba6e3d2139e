package ffmpeg

import (
	"bytes"
	"context"
	"fmt"
	"path/filepath"
	"strconv"
	"time"
)

// Step is a stream of the source and what becomes of it.
type Step struct {
	Stream Stream
	Action Action
	// Scale is the share of their width and height that pictures keep as a rung.
	Scale float64
}

// Job is one pass over a file. Its pictures and sound, of which there must be
// some, go into one MP4 file as tracks 1, 2 and so on, and each subtitle
// stream into a file of its own.
type Job struct {
	Source string
	Dir    string // for the output
	Steps  []Step
	// KeepTimes leaves timestamps as they are, for tracks that will join others
	// of the source. Otherwise the film starts at zero, and jumps are closed.
	KeepTimes bool
	Progress  func(done time.Duration)
}

// Output is the MP4 file that the job writes.
func (j Job) Output() string { return filepath.Join(j.Dir, "film.mp4") }

// Subtitles is the SubRip file that the job writes for a stream.
func (j Job) Subtitles(s Stream) string { return filepath.Join(j.Dir, fmt.Sprintf("%d.srt", s.Index)) }

// Run runs the job.
func (j Job) Run(ctx context.Context) error {
	return run(ctx, "ffmpeg", j.arguments(), &progress{report: j.Progress})
}

func (j Job) arguments() []string {
	// AVI and MPEG program streams leave out presentation times.
	args := append([]string{"-nostdin", "-nostats", "-progress", "pipe:1", "-fflags", "+genpts"}, input(j.Source)...)
	if j.KeepTimes {
		args = append(args, "-copyts")
	}
	var subtitles []string
	tracks := 0
	for _, step := range j.Steps {
		source := fmt.Sprintf("0:%d", step.Stream.Index)
		if step.Action != ToSubRip {
			args = append(append(args, "-map", source), step.options(strconv.Itoa(tracks))...)
			args = append(args, "-streamid", fmt.Sprintf("%d:%d", tracks, tracks+1))
			tracks++
			continue
		}
		codec := "srt"
		if step.Stream.Codec == "subrip" {
			codec = "copy" // The decoder would drop every cue that is not UTF-8.
		}
		subtitles = append(subtitles, "-map", source, "-c", codec, "-f", "srt", "file:"+j.Subtitles(step.Stream))
	}
	// Older versions call FLAC and Dolby Vision in MP4 experimental, and give up
	// when one track begins long after another.
	args = append(args, "-map_metadata", "-1", "-map_chapters", "-1", "-strict", "experimental",
		"-max_muxing_queue_size", "65536", "-use_stream_ids_as_track_ids", "1", "-f", "mp4", "file:"+j.Output())
	return append(args, subtitles...)
}

// progress reads the lines of ffmpeg's -progress option.
type progress struct {
	report func(done time.Duration)
	rest   []byte
}

func (p *progress) Write(b []byte) (int, error) {
	p.rest = append(p.rest, b...)
	for {
		line, rest, whole := bytes.Cut(p.rest, []byte("\n"))
		if !whole {
			return len(b), nil
		}
		p.rest = rest
		value, isTime := bytes.CutPrefix(bytes.TrimSpace(line), []byte("out_time_us="))
		if n, err := strconv.ParseInt(string(value), 10, 48); isTime && err == nil && n >= 0 && p.report != nil {
			p.report(time.Duration(n) * time.Microsecond)
		}
	}
}
