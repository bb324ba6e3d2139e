package e2e

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"math"
	"os"
	"strings"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestBadInputGetsOneClearLine(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 2*time.Second)
	m := rig.Loopback(t)
	source, err := os.ReadFile(f.path)
	if err != nil {
		t.Fatal(err)
	}
	write(t, m.Path("film.mp4"), string(source))
	write(t, m.Path("cut.mp4"), string(source[:len(source)/2]))
	write(t, m.Path("empty.mp4"), "")
	write(t, m.Path("notes.mp4"), strings.Repeat("These are notes.\n", 100))
	write(t, m.Path("short.key"), "secret\n")
	const key = "00112233445566778899aabbccddeeff"
	mediatest.FFmpeg(t, "-i", f.path, "-c", "copy", "-encryption_scheme", "cenc-aes-ctr", "-encryption_key", key, "-encryption_kid", key, m.Path("locked.mp4"))
	busy := strings.TrimPrefix(m.Serve("film.mp4").URL, "http://")
	for _, c := range []struct {
		line   string
		status int
		words  string
	}{
		{"pbserver pack cut.mp4", 1, "cut short"},
		{"pbserver serve cut.mp4", 1, "cut short"},
		{"pbserver plan cut.mp4", 1, "cut short"},
		{"pbserver serve empty.mp4", 1, "empty"},
		{"pbserver serve notes.mp4", 1, "not a film"},
		{"pbserver serve locked.mp4", 1, "encrypted"},
		{"pbserver serve absent.mp4", 1, "no such file"},
		{"pbserver serve film.mp4 --bandwidth 10k", 1, "raise --bandwidth"},
		{"pbserver serve film.mp4 --bandwidth 60", 2, "60M"},
		{"pbserver serve film.mp4 --clients 0.1x", 1, "cannot hear one channel"},
		{"pbserver serve film.mp4 --channels 9999", 2, "between 1 and 256"},
		{"pbserver serve film.mp4 --loss 80%", 2, "50%"},
		{"pbserver serve film.mp4 --scheme hero", 2, "cannot repair loss"},
		{"pbserver serve film.mp4 --iface nope0", 1, "nope0"},
		{"pbserver serve film.mp4 --groups 10.0.0.0/8", 2, "multicast"},
		{"pbserver serve film.mp4 --groups 239.0.0.0/24", 2, "flood"},
		{"pbserver serve film.mp4 --key-file short.key", 1, "needs 16"},
		{"pbserver serve film.mp4 --store film.mp4/store", 1, "--store"},
		{"pbserver serve film.mp4 --http " + busy, 1, "--http"},
		{"pbserver plan", 2, "--duration"},
		{"pbserver plan --duration 2h --bandwidth 60M", 2, "15x"},
		{"pbserver plan film.mp4 --svg film.mp4", 2, "the film itself"},
		{"pbserver srve", 2, "serve"},
		{"pbclient play flim -o out.mp4", 1, `no title "flim" on lo; did you mean "film"?`},
		{"pbclient play film -o out.mp4 --bandwidth 1k", 1, "raise --bandwidth"},
		{"pbclient play film -o out.mp4 --start 1h", 1, "ends at 0:02"},
		{"pbclient play film -o absent/out.mp4", 1, "cannot write absent/out.mp4"},
		{"pbclient play film --player absent", 1, `no player "absent"`},
		{"pbclient list --iface nope0", 1, "nope0"},
		{"pbclient list --port 9 --wait 1s", 1, "no server is heard on lo"},
		{"pbclient list --trust abc", 2, "pbserver key"},
		{"pbclient daemon --http " + busy, 1, "--http"},
	} {
		words := strings.Fields(c.line)
		p := m.Start(words[0], words[1:]...)
		status, text := p.Wait(), p.Stderr.String()
		if status != c.status || !strings.HasPrefix(text, words[0]+": ") || strings.Count(text, "\n") != 1 || !strings.Contains(text, c.words) || p.Stdout.String() != "" {
			t.Errorf("%s: got status %d and %q, want status %d and one line with %q", c.line, status, text, c.status, c.words)
		}
	}
	if after, _ := os.ReadFile(m.Path("film.mp4")); !bytes.Equal(after, source) {
		t.Error("the source has changed")
	}
}

func TestPlanPrintsJSONAndDraws(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 10*time.Second)
	m := rig.Loopback(t)
	for _, c := range []struct {
		args            string
		duration, delay float64
	}{
		{"--duration 32s --bandwidth 6x --channels 6 --clients 2x", 32, 1}, // Fibonacci's numbers
		{f.path + " --clients 3x:2", 10, 0},
	} {
		var got struct {
			Duration    float64
			ChannelRate float64 `json:"channel_rate"`
			Segments    []struct{ Seconds float64 }
			Clients     []struct {
				Bandwidth, Weight, Delay float64
				Lanes                    [][]int
			}
		}
		output := m.Start("pbserver", strings.Fields("plan --json --svg plan.svg "+c.args)...).Succeeds()
		if err := json.Unmarshal([]byte(output), &got); err != nil {
			t.Fatal(err)
		}
		total, client := 0.0, got.Clients[0]
		for _, s := range got.Segments {
			total += s.Seconds
		}
		if math.Abs(total-c.duration) > 0.1 || math.Abs(got.Duration-total) > 1e-6 || client.Weight != 1 || client.Delay <= 0 ||
			(c.delay > 0 && math.Abs(client.Delay-c.delay) > 1e-6) || float64(len(client.Lanes))*got.ChannelRate > client.Bandwidth {
			t.Errorf("%s: %s", c.args, output)
		}
		chart, _ := os.ReadFile(m.Path("plan.svg"))
		if err := xml.Unmarshal(chart, &struct {
			XMLName xml.Name `xml:"svg"`
		}{}); err != nil {
			t.Errorf("%s: %v", c.args, err)
		}
	}
}

func TestDoctorNamesTheSlowLeave(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 10*time.Second)
	_, server, client := pair(t)
	client.Start("pbclient", "doctor").Fails("the report says what to change")
	server.Serve(f.path, roomy)
	p := client.Start("pbclient", "doctor")
	if p.Wait(); !strings.Contains(p.Stdout.String(), "--leave-latency") {
		t.Errorf("the report gives no advice on leaves:\n%s", &p.Stdout)
	}
}
