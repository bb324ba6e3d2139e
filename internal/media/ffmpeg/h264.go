package ffmpeg

import (
	"fmt"
	"math"
)

// h264Options encodes output stream n after a filter that gives it an even size.
//
// Browsers decode only 4:2:0 in eight bits, and show interlaced pictures with
// combs. Key frames every 2 s are seek points.
func h264Options(n, resize string) []string {
	return []string{
		"-c:" + n, "libx264", "-preset:" + n, "veryfast", "-crf:" + n, "21",
		"-filter:" + n, "yadif=deint=interlaced," + resize + ",format=yuv420p",
		"-force_key_frames:" + n, "expr:isnan(prev_forced_t)+gte(t,prev_forced_t+2)",
		"-enc_time_base:" + n, "-1", "-vsync", "vfr",
	}
}

// rungOptions allows no key frames but the forced ones, which all rungs share,
// and caps the bit rate, so that a small rung of a grainy film is a cheap one.
func (step Step) rungOptions(n string) []string {
	// About 1 Mbit/s at 360p, 3.2 at 720p and 6.5 at 1080p.
	const pixels360, kbit360, growth = 640 * 360, 1000, 0.85
	width, height := step.Stream.ShownSize()
	kbit := math.Ceil(kbit360 * math.Pow(float64(width)*float64(height)*step.Scale*step.Scale/pixels360, growth))
	resize := fmt.Sprintf("scale='max(2*round(iw*sar*%[1]f/2),2)':'max(2*round(ih*%[1]f/2),2)',setsar=1", step.Scale)
	return append(h264Options(n, resize), "-forced-idr:"+n, "1", "-x264-params:"+n,
		fmt.Sprintf("keyint=infinite:scenecut=0:open-gop=0:vbv-maxrate=%.0f:vbv-bufsize=%.0f", kbit, kbit))
}

// ShownSize is the size of the stream's pictures in square pixels, before any rotation.
func (s Stream) ShownSize() (width, height int) {
	var across, down uint16
	if _, err := fmt.Sscanf(s.PixelAspect, "%d:%d", &across, &down); err != nil || across == 0 || down == 0 {
		return s.Width, s.Height
	}
	return max(s.Width*int(across)/int(down), 1), s.Height
}
