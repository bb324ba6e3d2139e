package install

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// This tests the last commit, and not the changes since.
func TestCloneAndGoInstall(t *testing.T) {
	t.Parallel()
	m := rig.Loopback(t)
	mediatest.Need(t, "git")
	if _, err := os.Stat(filepath.Join(mediatest.Root(), ".git")); err != nil {
		skip(t, "this is no git checkout")
	}
	clone, bin := filepath.Join(t.TempDir(), "pbstream"), t.TempDir()
	run(t, mediatest.Root(), "git", "clone", "--quiet", "--shared", ".", clone)
	run(t, clone, "env", "GOBIN="+bin, "go", "install", "./cmd/...")
	check(t, os.RemoveAll(clone))
	pbserver, pbclient := filepath.Join(bin, "pbserver"), filepath.Join(bin, "pbclient")

	film, frames := makeFilm(t, m.Home)
	server := m.Start(pbserver, "serve", film)
	server.Logs("sending")
	sameFrames(t, m.Start(pbclient, "play", "film", "--wait", "30s", "--output", "-").Succeeds(), frames)
	server.Kill()

	// The demo needs the clip and the page, which must be in the program.
	demo := m.Start(pbserver, "demo")
	demo.Logs("open the first URL")
	gateway(t, m, demo).Lists("demo")
}

var listedModule = regexp.MustCompile(`(?m)^  (\S+\.\S+/\S+) `)

func TestNoticeListsWhatIsLinked(t *testing.T) {
	t.Parallel()
	if testing.Short() {
		t.Skip("the go command is not run with -short")
	}
	var listed, linked []string
	for _, match := range listedModule.FindAllStringSubmatch(read(t, filepath.Join(mediatest.Root(), "NOTICE")), -1) {
		listed = append(listed, match[1])
	}
	for _, system := range []string{"linux", "darwin", "windows"} {
		const format = "{{with .Module}}{{if not .Main}}{{.Path}}{{end}}{{end}}"
		linked = append(linked, strings.Fields(run(t, mediatest.Root(), "env", "GOOS="+system, "go", "list", "-deps", "-f", format, "./cmd/..."))...)
	}
	for _, module := range slices.Compact(slices.Sorted(slices.Values(slices.Concat(listed, linked)))) {
		if inNotice := slices.Contains(listed, module); inNotice != slices.Contains(linked, module) {
			t.Errorf("%s: in NOTICE %v, linked %v; add or remove its line there", module, inNotice, !inNotice)
		}
	}
}
