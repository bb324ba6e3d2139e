package join_test

import (
	"bytes"
	"context"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"pbstream/internal/media"
	"pbstream/internal/media/join"
	"pbstream/internal/media/mediatest"
)

// title is a layered film as a client has it.
type title struct {
	*media.Index
	layers join.Layers
	labels []string
}

func received(tb testing.TB, base *media.Film, err error) title {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
	defer base.Close()
	var got title
	for _, f := range append([]*media.Film{base}, base.Upper()...) {
		b := bytes.Repeat([]byte{0xff}, int(f.Size()))
		if _, err := f.ReadAt(b, 0); err != nil {
			tb.Fatal(err)
		}
		got.layers, got.labels = append(got.layers, bytes.NewReader(b)), append(got.labels, f.Label())
	}
	if got.Index, err = media.ReadIndex(got.layers[0], base.Size()); err != nil {
		tb.Fatal(err)
	}
	return got
}

// inTurn chooses the layers one after another, over and over.
func inTurn(layers ...int) join.Chooser {
	n := -1
	return func(context.Context, media.Stretch) (int, error) {
		n++
		return layers[n%len(layers)], nil
	}
}

// play writes what a player gets to a file.
func (ti title) play(t *testing.T, start time.Duration, choose join.Chooser) string {
	t.Helper()
	var out bytes.Buffer
	if start > 0 {
		out.Write(ti.Init())
	} else if _, err := io.Copy(&out, io.NewSectionReader(ti.layers[0], ti.Start, ti.FirstFragment-ti.Start)); err != nil {
		t.Fatal(err)
	}
	if err := join.Copy(t.Context(), &out, ti.Index, ti.layers, ti.SeekSegment(start), choose); err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "joined.mp4")
	if err := os.WriteFile(path, out.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// shown decodes a file, which must draw no warning, to the checksum of each
// picture at its own size, by the millisecond at which it shows.
func shown(t *testing.T, path string) map[int]string {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "ffmpeg", "-nostdin", "-v", "warning", "-xerror", "-threads", "1", "-copyts", "-i", path,
		"-map", "0:v", "-autoscale", "0", "-fps_mode", "passthrough", "-enc_time_base", "1/1000", "-f", "framemd5", "-")
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("ffmpeg: %v\n%s", err, &complaints)
	}
	pictures := map[int]string{}
	for line := range strings.Lines(string(out)) {
		if fields := strings.Fields(strings.ReplaceAll(line, ",", " ")); line[0] != '#' {
			at, _ := time.ParseDuration(fields[2] + "ms")
			pictures[int(at.Milliseconds())] = fields[5]
		}
	}
	return pictures
}

// encode makes a film of four seconds with further output options.
func encode(t *testing.T, name string, spec mediatest.Spec, options string) string {
	t.Helper()
	if testing.Short() {
		t.Skip("runs ffmpeg many times")
	}
	path := filepath.Join(t.TempDir(), name)
	if spec.Args = strings.Fields(options); spec.Duration == 0 {
		spec.Duration = 4 * time.Second
	}
	mediatest.Make(t, path, spec)
	return path
}

const x265 = "-c:v libx265 -x265-params log-level=none:pools=1:frame-threads=1:keyint=25:min-keyint=25:scenecut=0"
