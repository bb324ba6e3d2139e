package ffmpeg

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Contents is what ffprobe finds in a file.
type Contents struct {
	Format struct {
		Name     string  `json:"format_name"`
		Start    Seconds `json:"start_time"`
		Duration Seconds `json:"duration"`
	} `json:"format"`
	Streams  []Stream `json:"streams"`
	Chapters []struct {
		Start Seconds `json:"start_time"`
		Tags  Tags    `json:"tags"`
	} `json:"chapters"`
}

// Stream is one track, cover picture or attachment.
type Stream struct {
	Index       int    `json:"index"`
	Type        string `json:"codec_type"` // video, audio, subtitle, data or attachment
	Codec       string `json:"codec_name"`
	Width       int    `json:"width"`
	Height      int    `json:"height"`
	PixelAspect string `json:"sample_aspect_ratio"`
	PixelFormat string `json:"pix_fmt"`
	Reordering  int    `json:"has_b_frames"`
	Channels    int    `json:"channels"`
	Tags        Tags   `json:"tags"`
	Disposition struct {
		Default    int `json:"default"`
		Picture    int `json:"attached_pic"`
		Thumbnails int `json:"timed_thumbnails"`
	} `json:"disposition"`
	// Untimed marks reordered pictures in a container that does not say when
	// each one shows. Players that trust timestamps show them jerkily.
	Untimed bool `json:"-"`
}

// Tags are other people's text. Containers differ in the case of their keys,
// which decoding ignores.
type Tags struct {
	Title    string `json:"title"`
	Language string `json:"language"`
	KeyID    string `json:"enc_key_id"` // set if the stream is encrypted
}

// Seconds is a time as ffprobe prints it. An unknown or absurd one is zero.
type Seconds time.Duration

// UnmarshalText reads a decimal number of seconds.
func (s *Seconds) UnmarshalText(text []byte) error {
	const absurd = 1e9
	if n, err := strconv.ParseFloat(string(text), 64); err == nil && n > -absurd && n < absurd {
		*s = Seconds(n * float64(time.Second))
	}
	return nil
}

// IsCover reports whether the stream is a single picture that stands for the file.
func (s Stream) IsCover() bool { return s.Disposition.Picture != 0 && s.Disposition.Thumbnails == 0 }

// Probe lists the contents of a file.
func Probe(ctx context.Context, path string) (*Contents, error) {
	var out bytes.Buffer
	args := append([]string{"-of", "json", "-show_format", "-show_streams", "-show_chapters"}, input(path)...)
	if err := run(ctx, "ffprobe", args, &out); err != nil {
		return nil, err
	}
	var c Contents
	if err := json.Unmarshal(out.Bytes(), &c); err != nil {
		return nil, fmt.Errorf("ffprobe's answer makes no sense (%w); reinstall ffmpeg", err)
	}
	for i, s := range c.Streams {
		c.Streams[i].Untimed = s.Reordering > 0 && (s.Codec == "h264" || s.Codec == "hevc") &&
			slices.Contains([]string{"avi", "asf", "h264", "hevc"}, c.demuxer())
	}
	return &c, nil
}

// IsPlaylist reports whether the file only names other files. Following one
// would put on the air whatever its author chose from this machine.
func (c *Contents) IsPlaylist() bool {
	return slices.Contains(strings.Fields("hls applehttp concat dash imf sdp avisynth vapoursynth webm_dash_manifest lavfi"), c.demuxer())
}

// IsStill reports whether the file is a picture or text, which ffmpeg would play as a film.
func (c *Contents) IsStill() bool {
	return strings.HasSuffix(c.demuxer(), "_pipe") ||
		slices.Contains(strings.Fields("image2 ico tty bin xbin adf idf fits"), c.demuxer())
}

// StatesDuration reports whether the duration comes from the file's header, so
// that a shorter film means a cut file. For other formats it is an estimate.
func (c *Contents) StatesDuration() bool {
	return slices.Contains([]string{"flv", "asf", "flac"}, c.demuxer())
}

func (c *Contents) demuxer() string {
	name, _, _ := strings.Cut(c.Format.Name, ",")
	return name
}
