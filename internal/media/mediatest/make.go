package mediatest

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strconv"
	"testing"
	"time"
)

// Spec describes a film of H.264 pictures and AAC sound. Every field has a default.
type Spec struct {
	Duration      time.Duration // 2 s
	Width, Height int           // 160 by 90
	FrameRate     int           // 25
	KeyInterval   time.Duration // 1 s
	// BitsPerSecond is the mean rate of the pictures. Without it they take what they need.
	BitsPerSecond int64
	// Swing makes the pictures' rate alternate between a half and one and a half
	// times the mean, each for a quarter of the film. The mean defaults to 400 kbit/s.
	Swing            bool
	NoSound, NoVideo bool
	// Args are further output options of ffmpeg, which override the others.
	Args []string
}

// Make writes a film to path, in the container that its extension names.
func Make(tb testing.TB, path string, s Spec) {
	tb.Helper()
	s.Duration = cmp.Or(s.Duration, 2*time.Second)
	s.FrameRate = cmp.Or(s.FrameRate, 25)
	var inputs, outputs []string
	if !s.NoVideo {
		inputs, outputs = s.pictures()
	}
	if !s.NoSound {
		// A rising tone, so that no two sound frames are alike.
		inputs = append(inputs, "-f", "lavfi", "-i", "aevalsrc=0.3*sin(2*PI*(200+5*t)*t):s=48000:d="+seconds(s.Duration))
		outputs = append(outputs, "-c:a", "aac", "-aac_coder", "fast", "-b:a", "32k")
	}
	args := append(append(inputs, outputs...), s.Args...)
	FFmpeg(tb, append(args, "file:"+path)...)
}

func (s Spec) pictures() (inputs, outputs []string) {
	source := fmt.Sprintf("testsrc2=s=%dx%d:r=%d:d=%s", cmp.Or(s.Width, 160), cmp.Or(s.Height, 90), s.FrameRate, seconds(s.Duration))
	frames := func(d time.Duration) int { return max(int(d.Seconds()*float64(s.FrameRate)), 1) }
	params := fmt.Sprintf("keyint=%d:scenecut=0:bframes=2:b-adapt=0", frames(cmp.Or(s.KeyInterval, time.Second)))
	if s.Swing || s.BitsPerSecond > 0 {
		// Noise takes any number of bits, so the rate is the cap. A small buffer
		// holds it there from the first second, which is the one that tests time.
		source += ",noise=alls=25:allf=t"
		mean := cmp.Or(s.BitsPerSecond, 400_000) / 1000
		limit := func(kbit int64, separator string) string {
			return fmt.Sprintf("vbv-maxrate=%d%svbv-bufsize=%d", kbit, separator, max(mean/4, 1))
		}
		if params += ":crf=1:"; s.Swing {
			q, low, high := frames(s.Duration/4), limit(mean/2, ","), limit(mean*3/2, ",")
			params += fmt.Sprintf("%s:zones=%d,%d,%s/%d,%d,%s/%d,%d,%s", limit(mean/2, ":"), q, 2*q-1, high, 2*q, 3*q-1, low, 3*q, 5*q, high)
		} else {
			params += limit(mean, ":")
		}
	}
	return []string{"-f", "lavfi", "-i", source},
		[]string{"-c:v", "libx264", "-preset", "ultrafast", "-pix_fmt", "yuv420p", "-threads", "1", "-x264-params", params}
}

// Long writes a playable film of any length in the time it takes to copy it, by
// repeating a clip whose bit rate swings threefold. The rate counts the sound.
func Long(tb testing.TB, path string, duration time.Duration, bitsPerSecond int64) {
	tb.Helper()
	// Sixteen seconds are a whole number of pictures and of sound frames.
	const clipLength, soundRate = 16 * time.Second, 32_000
	clip := filepath.Join(tb.TempDir(), "clip.mp4")
	spec := Spec{
		Duration: clipLength, KeyInterval: 2 * time.Second, Swing: true,
		BitsPerSecond: max(bitsPerSecond-soundRate, 20_000),
	}
	if bitsPerSecond > 1_000_000 {
		spec.Width, spec.Height = 640, 360
	}
	Make(tb, clip, spec)
	FFmpeg(tb, "-stream_loop", "-1", "-i", clip, "-t", seconds(duration), "-c", "copy", "file:"+path)
}

func seconds(d time.Duration) string { return strconv.FormatFloat(d.Seconds(), 'f', -1, 64) }
