package carousel

import (
	"bytes"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/lab"
	"pbstream/internal/seeded"
	"pbstream/test/rig"
)

func get(m *rig.Machine, name string, args ...string) *rig.Process {
	return m.Start("pbclient", append([]string{"get", name, patient}, args...)...)
}

func sharing(t *testing.T, s *rig.Service, files float64) {
	t.Helper()
	lab.Eventually(t, "the files are on the air", func() bool { return s.Metric("pbserver_shared_files") == files })
}

// receiving waits until the client has joined a group for files.
func receiving(t *testing.T, client *rig.Machine) {
	t.Helper()
	lab.Eventually(t, "a file is being received", func() bool {
		joined := client.Port.Memberships()
		return len(joined) > 0 && !joined[len(joined)-1].Less(groups.At(32))
	})
}

func nothingIsLeft(t *testing.T, client *rig.Machine) {
	t.Helper()
	check(t, filepath.WalkDir(client.Home, func(path string, entry os.DirEntry, err error) error {
		if err == nil && !entry.IsDir() {
			t.Errorf("%s is left", path)
		}
		return err
	}))
}

func TestFilesArriveByteForByteUnderLoss(t *testing.T) {
	t.Parallel()
	_, server, client := pair(t)
	files := map[string][]byte{"empty": {}, "Große Karte.bin": seeded.Bytes(1, 13_000_000), "notes, 2.txt": []byte("notes")}
	write(t, server.Path("shared/empty"), files["empty"])
	write(t, server.Path("shared/maps/Große Karte.bin"), files["Große Karte.bin"])
	write(t, server.Path("notes, 2.txt"), files["notes, 2.txt"])
	sharing(t, server.Serve(makeFilms(t, server, 1), "--share=shared", "--share=notes, 2.txt", "--share-bandwidth=60M"), 3)
	client.SetLoss(0.1)
	client.Port.WatchGroups()
	rows := list(t, client, "--files", patient)
	if len(rows) != 3 || slices.ContainsFunc(rows, func(r row) bool { return files[r.Name] == nil || r.Size != int64(len(files[r.Name])) }) {
		t.Errorf("listed %+v", rows)
	}
	if seen := client.Port.SeenGroups(); groups.Catalog().Less(seen[len(seen)-1]) {
		t.Errorf("listing the files, the client heard %v", seen)
	}
	for name, want := range files {
		typed := strings.ToUpper(name)
		if get(client, typed).Succeeds(); !bytes.Equal(read(t, client.Path(typed)), want) {
			t.Errorf("%s differs", name)
		}
	}
	if got := get(client, "notes, 2.txt", "--output=-").Succeeds(); got != "notes" {
		t.Errorf("standard output got %q", got)
	}
	check(t, os.Mkdir(client.Path("folder"), 0o700))
	if get(client, "notes, 2.txt", "--output=folder").Succeeds(); string(read(t, client.Path("folder/notes, 2.txt"))) != "notes" {
		t.Error("the file in the folder differs")
	}
	get(client, "EMPTY").Fails("is here already")
	if status := get(client, "../empty").Wait(); status != 2 {
		t.Errorf("a path for a name ended with status %d", status)
	}
}

func TestSubtitlesAreSharedWithinTheTitlesBandwidth(t *testing.T) {
	t.Parallel()
	_, server, client := pair(t)
	const cues, bandwidth = "1\r\n00:00:00,000 --> 00:00:01,000\r\nH\xe9!\r\n", 5e6
	film := makeFilms(t, server, 1)
	write(t, strings.TrimSuffix(film, ".mp4")+".fr.srt", []byte(cues))
	s := server.Serve(film, "--bandwidth=5M")
	sharing(t, s, 1)
	if got := get(client, filmName(0)+".fr.srt", "-o", "-").Succeeds(); got != cues {
		t.Errorf("got %q", got)
	}
	// The posters' share is a two-hundredth, and each channel may have sent a packet ahead of its time.
	if sent := s.Metric("pbserver_share_sent_bytes_total"); sent == 0 || sent > bandwidth/400/8*time.Since(s.Started).Seconds()+3000 {
		t.Errorf("the subtitles have taken %v bytes in %v", sent, time.Since(s.Started))
	}
}

func TestUnfinishedFileLeavesNothingBehind(t *testing.T) {
	t.Parallel()
	_, server, client := pair(t)
	write(t, server.Path("slow.bin"), seeded.Bytes(1, 5_000_000))
	s := server.Serve("--share=slow.bin", "--share-bandwidth=200k")
	sharing(t, s, 1)
	left := func() {
		lab.Eventually(t, "the client has left", func() bool { return len(client.Port.Memberships()) == 0 })
		nothingIsLeft(t, client)
	}

	interrupted := get(client, "slow.bin")
	receiving(t, client)
	if interrupted.Signal(os.Interrupt); interrupted.Wait() == 0 {
		t.Error("an interrupted get succeeded")
	}
	left()

	replaced := get(client, "slow.bin")
	receiving(t, client)
	write(t, server.Path("slow.bin"), seeded.Bytes(2, 5_000_001))
	replaced.Fails("has been replaced")
	left()

	abandoned := get(client, "slow.bin", "--patience=2s")
	receiving(t, client)
	s.Kill()
	abandoned.Fails("nothing of")
	left()
}

func TestFileSurvivesARestartOfTheServer(t *testing.T) {
	t.Parallel()
	_, server, client := pair(t)
	want, film := seeded.Bytes(1, 2_000_000), makeFilms(t, server, 1)
	write(t, server.Path("a.bin"), want)
	s := server.Serve(film, "--share=a.bin", "--share-bandwidth=500k")
	p := get(client, "a.bin")
	receiving(t, client)
	s.Kill()
	server.Serve(film, "--share=a.bin", "--share-bandwidth=20M")
	if p.Succeeds(); !bytes.Equal(read(t, client.Path("a.bin")), want) {
		t.Error("the file differs")
	}
}

func TestSecondKeyDisputesAFile(t *testing.T) {
	t.Parallel()
	lan, server, client := pair(t)
	for text, m := range map[string]*rig.Machine{"genuine": server, "fake": rig.On(t, lan.AddHost())} {
		write(t, m.Path("a.txt"), []byte(text))
		sharing(t, m.Serve(makeFilms(t, m, 1), "--share=a.txt"), 1)
	}
	get(client, "a.txt").Fails("conflict")
	get(client, "a.tx").Fails(`did you mean "a.txt"`)
	nothingIsLeft(t, client)
	key := strings.TrimSpace(server.Start("pbserver", "key").Succeeds())
	if got := get(client, "a.txt", "--trust", key, "-o", "-").Succeeds(); got != "genuine" {
		t.Errorf("got %q", got)
	}
}

func TestBadSharesAreRefused(t *testing.T) {
	t.Parallel()
	_, server, _ := pair(t)
	film := makeFilms(t, server, 1)
	write(t, server.Path("huge"), nil)
	check(t, os.Truncate(server.Path("huge"), 16e9+1))
	server.Start("pbserver", "serve", film, "--share=absent").Fails("no such file")
	server.Start("pbserver", "serve", film, "--share=huge").Fails("larger than the limit of 16")
	if status := server.Start("pbserver", "serve", film, "--share=films", "--share-bandwidth=2x").Wait(); status != 2 {
		t.Errorf("a multiple ended with status %d", status)
	}
}
