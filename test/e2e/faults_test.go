package e2e

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

func TestLossPastThePlanPausesOnce(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 12*time.Second)
	lan, server, _ := pair(t)
	server.SetGSO(false)
	server.Serve(f.path, roomy)
	var viewers []*rig.Viewer
	for _, loss := range []struct {
		share float64
		burst int
	}{{0.1, 1}, {0.3, 1}, {0.5, 1}, {0.1, 20}, {0.5, 20}} {
		client := rig.On(t, lan.AddHost())
		if loss.burst == 1 {
			client.SetLoss(loss.share)
		} else {
			client.SetBurstLoss(loss.share, loss.burst)
		}
		viewers = append(viewers, client.Play("film", "--bandwidth=4x"))
	}
	for _, v := range viewers {
		v.Gets(f.frames)
		v.PausesAtMost(1)
	}
}

func TestReorderedDuplicatedAndDamagedPackets(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 8*time.Second)
	lan, server, _ := pair(t)
	client := rig.On(t, lan.AddMangledHost(lab.Mangling{Reorder: 0.2, Duplicate: 0.2, Damage: 0.05, Seed: 1}))
	server.Serve(f.path, roomy)
	daemon := client.Daemon()
	daemon.Lists("film")
	fetch(t, client, daemon, f)
	for _, metric := range []string{`pbclient_dropped_packets_total{cause="damaged"}`, `pbclient_symbols_total{use="duplicate"}`} {
		if daemon.Metric(metric) == 0 {
			t.Errorf("%s is zero", metric)
		}
	}
	if n := daemon.Metric("pbclient_rejected_blocks_total"); n > 0 {
		t.Errorf("%v damaged packets passed their checksum", n)
	}
}

func fetch(t *testing.T, m *rig.Machine, daemon *rig.Service, f film) {
	t.Helper()
	_, stream := daemon.Get("/titles/film/stream.mp4")
	write(t, m.Path("fetched.mp4"), stream)
	if diff := mediatest.Frames(t, m.Path("fetched.mp4")).Diff(f.frames); diff != "" {
		t.Error(diff)
	}
}

// midFilm starts a server and a viewer that is playing and still has most of the film to receive.
func midFilm(t *testing.T, args ...string) (f film, lan *lab.LAN, server, client *rig.Machine, s *rig.Service, v *rig.Viewer) {
	t.Helper()
	f = makeFilm(t, "film.mp4", 16*time.Second)
	lan, server, client = pair(t)
	s = server.Serve(f.path, roomy)
	v = client.Play("film", append(args, "--bandwidth=2x")...)
	v.Screen.AwaitStart(t)
	return f, lan, server, client, s, v
}

func TestServerKilledAndStartedAgain(t *testing.T) {
	t.Parallel()
	f, _, server, _, s, v := midFilm(t)
	s.Kill()
	v.Logs("silent")
	server.Serve(f.path, roomy)
	v.Gets(f.frames)
	v.PausesAtMost(1)
}

func TestSecondServerTakesOver(t *testing.T) {
	t.Parallel()
	f, lan, server, _, s, v := midFilm(t)
	second := rig.On(t, lan.AddHost())
	second.Home = server.Home
	s.Kill()
	second.Serve(f.path, roomy)
	v.Gets(f.frames)
	v.PausesAtMost(1)
}

func TestDeadServerEndsInAnError(t *testing.T) {
	t.Parallel()
	_, _, _, _, s, v := midFilm(t, "--patience=3s")
	s.Kill()
	v.Fails("check that the server runs")
}

func TestLinkDownForThirtySeconds(t *testing.T) {
	t.Parallel()
	f, _, _, client, _, v := midFilm(t)
	client.Port.SetUp(false)
	time.Sleep(30 * time.Second)
	client.Port.SetUp(true)
	v.Gets(f.frames)
	v.PausesAtMost(1)
}

func TestInterfaceUnpluggedAndBack(t *testing.T) {
	t.Parallel()
	f, _, _, client, _, v := midFilm(t)
	client.Port.Unplug()
	v.Logs("silent")
	client.Port.Replug()
	v.Gets(f.frames)
}

func replace(t *testing.T, old, with film) {
	t.Helper()
	if err := os.Rename(with.path, old.path); err != nil {
		t.Fatal(err)
	}
}

func TestTitleReplacedWhileWatched(t *testing.T) {
	t.Parallel()
	other := makeFilm(t, "other.mp4", 3*time.Second)
	f, _, _, client, s, v := midFilm(t)
	replace(t, f, other)
	v.Gets(f.frames) // the server still sends what it packed
	s.Logs("length=0:03")
	client.Play("film").Gets(other.frames)
}

func TestTitleReplacedWhileItsServerIsDown(t *testing.T) {
	t.Parallel()
	other := makeFilm(t, "other.mp4", 3*time.Second)
	f, _, server, _, s, v := midFilm(t)
	s.Kill()
	replace(t, f, other)
	server.Serve(f.path, roomy)
	v.Fails("has been replaced")
}

func TestPausedPlayerDoesNotHoldUpReception(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 8*time.Second)
	_, server, client := pair(t)
	s := server.Serve(f.path)
	client.Port.SetFastLeave(true)
	cmd := client.Command("pbclient", "play", "film", "--output=-", "--patience=1s", "--one-way")
	screen, paused := io.Pipe()
	cmd.Stdout = paused
	p := rig.Start(t, cmd)
	p.Logs("playing")
	listening := time.Now()
	lab.Eventually(t, "all has arrived", func() bool {
		if len(client.Port.Memberships()) > 0 {
			listening = time.Now()
		}
		return time.Since(listening) > time.Second // far longer than from a leave to the next join
	})
	s.Kill()
	time.Sleep(3 * time.Second) // past the client's patience, which a pause must not try
	var played rig.Buffer
	go io.Copy(&played, screen) //nolint:errcheck // the frames tell
	p.Succeeds()
	paused.Close()
	lab.Eventually(t, "the frames are the source's", func() bool {
		write(t, client.Path("played.mp4"), played.String())
		return mediatest.Frames(t, client.Path("played.mp4")).Equal(f.frames)
	})
}

// onSmallDisk runs a program with a file system of the given size at "small" in the machine's home.
func onSmallDisk(m *rig.Machine, size, program string, args ...string) *rig.Process {
	script := `mkdir -p small && mount -t tmpfs -o size="$0" tmpfs small && exec "$@"`
	return m.Start("unshare", append([]string{"--mount", "sh", "-c", script, size, rig.Binary(program)}, args...)...)
}

func TestFullDisks(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 8*time.Second)
	m := rig.Loopback(t)
	onSmallDisk(m, "64k", "pbserver", "pack", f.path, "--store=small").Fails("no space left on device")
	m.Serve(f.path)
	onSmallDisk(m, "32k", "pbclient", "play", "film", "--spool=small", "--output=out.mp4").Fails("no space left on device")
	onSmallDisk(m, "32k", "pbclient", "play", "film", "--output=small/out.mp4").Fails("no space left on device")
	if _, err := os.Stat(m.Path("out.mp4")); err == nil {
		t.Error("a partial file stands under the final name")
	}
}

func TestSpoolSmallerThanTheTitle(t *testing.T) {
	t.Parallel()
	f := makeFilm(t, "film.mp4", 10*time.Second)
	info, err := os.Stat(f.path)
	if err != nil {
		t.Fatal(err)
	}
	m := rig.Loopback(t)
	m.Serve(f.path)
	m.Play("film", "--spool-limit=20kB").Fails("raise --spool-limit")
	limit := info.Size() * 7 / 10
	daemon := m.Daemon("--spool-limit", fmt.Sprint(limit, "B"))
	daemon.Lists("film")
	fetch(t, m, daemon, f)
	if used := daemon.Metric("pbclient_spool_bytes"); used > float64(limit) || daemon.Metric("pbclient_spool_evictions_total") == 0 {
		t.Errorf("the spool holds %v bytes of %d, or evicted nothing", used, limit)
	}
}

func TestStoreFileDamagedOrDeleted(t *testing.T) {
	t.Parallel()
	for name, harm := range map[string]func(pack string, size int64) error{
		"deleted":   func(pack string, _ int64) error { return os.Remove(pack) },
		"truncated": func(pack string, size int64) error { return os.Truncate(pack, size/3) },
		"overwritten": func(pack string, size int64) error {
			file, err := os.OpenFile(pack, os.O_WRONLY, 0)
			if err != nil {
				return err
			}
			defer file.Close()
			_, err = file.WriteAt(make([]byte, size), 0)
			return err
		},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			f, _, server, client, s, v := midFilm(t)
			packs, _ := filepath.Glob(server.Path(".cache/pbstream/store/*.pack"))
			info, err := os.Stat(packs[0])
			if err != nil {
				t.Fatal(err)
			}
			if err := harm(packs[0], info.Size()); err != nil {
				t.Fatal(err)
			}
			v.Gets(f.frames)
			s.Kill()
			if err := harm(packs[0], info.Size()); err != nil && name != "deleted" {
				t.Fatal(err)
			}
			server.Serve(f.path, roomy)
			client.Play("film", "--bandwidth=15x").Gets(f.frames)
		})
	}
}
