package media_test

import (
	"crypto/sha256"
	"fmt"
	"strings"
	"testing"

	"pbstream/internal/media"
	"pbstream/internal/media/mediatest"
	"pbstream/internal/media/mp4"
)

// A store finds its packs by Version, so without a new one it would go on serving the old bytes.
func TestOtherBytesHaveAnotherVersion(t *testing.T) {
	const want = "version 2: 343b5b12d6c47f54"
	path := temp(t, "film.mp4")
	mediatest.Synthesize(t, path,
		mediatest.Steady(mp4.Video, 30000, 1800, 90, mp4.Sample{Size: 100, Duration: 1001}),
		mediatest.Steady(mp4.Audio, 48000, 2816, 1, mp4.Sample{Size: 20, Duration: 1024}))
	write(t, strings.TrimSuffix(path, "mp4")+"en.srt", []byte("0:01 --> 0:20\n<i>Long</i>\n\n0:40 --> 0:41\nShort"))
	f := open(t, path, media.Options{})
	// The index is left out, as another Go may deflate it otherwise.
	hash := sha256.Sum256(readFrom(t, f, index(t, f).Start))
	if got := fmt.Sprintf("version %d: %x", media.Version, hash[:8]); got != want {
		t.Errorf("the stream is %q, want %q; raise media.Version if the hash is new", got, want)
	}
}
