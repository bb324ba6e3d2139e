package ffmpeg

import (
	"slices"
	"strings"
)

// Action is what becomes of a stream.
type Action int

// The actions.
const (
	// Unfit means that MP4 cannot hold the stream, and it may not be converted.
	Unfit Action = iota
	Copy
	ToH264
	ToRung
	ToAAC
	ToFLAC
	ToSubRip
)

var (
	fitsMP4 = strings.Fields(`h264 hevc vvc av1 vp9 mpeg4 mpeg2video mpeg1video vc1 mjpeg jpeg2000 png dirac
		aac mp3 mp2 ac3 eac3 dts opus flac alac`)
	forBrowsers = strings.Fields("h264 av1 vp9 aac mp3 opus flac")
	lossless    = strings.Fields("truehd mlp ape wavpack tta tak shorten wmalossless s302m alac")
	textCodecs  = strings.Fields("subrip srt ass ssa webvtt mov_text text microdvd sami subviewer")
)

// Action chooses the least change that gets the stream into MP4, or, with
// transcode, into browsers.
func (s Stream) Action(transcode bool) Action {
	const flacChannels = 8
	playable := slices.Contains(forBrowsers, s.Codec) && !s.Untimed &&
		(s.Codec != "h264" || s.PixelFormat == "yuv420p" || s.PixelFormat == "yuvj420p")
	switch {
	case s.Type == "subtitle" && slices.Contains(textCodecs, s.Codec):
		return ToSubRip
	case s.Codec == "" || s.Type != "video" && s.Type != "audio":
		return Unfit
	case playable || !transcode && slices.Contains(fitsMP4, s.Codec):
		return Copy
	case s.Type == "video" && transcode:
		return ToH264
	case s.Type == "video":
		return Unfit
	case !transcode && s.Channels <= flacChannels && (strings.HasPrefix(s.Codec, "pcm_") || slices.Contains(lossless, s.Codec)):
		return ToFLAC
	}
	return ToAAC
}

// options returns the arguments that carry out the action on output stream n.
func (step Step) options(n string) []string {
	switch step.Action {
	case ToH264:
		return h264Options(n, "crop=trunc(iw/2)*2:trunc(ih/2)*2")
	case ToRung:
		return step.rungOptions(n)
	case ToAAC:
		return []string{"-c:" + n, "aac"}
	case ToFLAC:
		// The default frame is a tenth of a second, all of which is due with the first picture.
		return []string{"-c:" + n, "flac", "-frame_size:" + n, "1152"}
	}
	if step.Stream.Codec == "hevc" {
		return []string{"-c:" + n, "copy", "-tag:" + n, "hvc1"} // Apple's players know no other name.
	}
	return []string{"-c:" + n, "copy"}
}
