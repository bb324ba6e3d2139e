package main

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"pbstream/internal/cli"
	"pbstream/internal/cli/clitest"
	"pbstream/internal/server"
)

const sampleConfig = "../../deploy/pbserver.yaml"

func TestSampleConfigIsCompleteAndAtTheDefaults(t *testing.T) {
	for _, command := range []string{"serve", "edge", "pack", "key"} {
		clitest.Sample(t, sampleConfig, func() cli.Program { return &program{} }, command)
	}
}

func TestEveryCommandHasAnExample(t *testing.T) { clitest.Examples(t, "pbserver", &program{}) }

func TestCommandsAndFlagsStay(t *testing.T) { clitest.Promised(t, "pbserver", &program{}) }

func libraryFrom(t *testing.T, config string, args ...string) (library server.Library, dir string, err error) {
	t.Helper()
	dir = t.TempDir()
	path := filepath.Join(dir, "c.yaml")
	if err := os.WriteFile(path, []byte(config), 0o600); err != nil {
		t.Fatal(err)
	}
	invocation, err := cli.Parse("pbserver", "", &program{}, append([]string{"serve", "--config", path}, args...))
	if err != nil {
		return library, dir, err
	}
	library, err = cli.Command[serveCommand](invocation).watchedLibrary(invocation)
	return library, dir, invocation.Explain(err)
}

func TestTheSampleConfigsExamplesWork(t *testing.T) {
	sample, err := os.ReadFile(sampleConfig)
	if err != nil {
		t.Fatal(err)
	}
	library, _, err := libraryFrom(t, regexp.MustCompile(`(?m)^#  `).ReplaceAllString(string(sample), "  "))
	if err != nil || len(library.Paths) != 1 || library.Titles["safety-briefing"].Popularity != 10 || !library.Titles["drama/hamlet.mkv"].Transcode {
		t.Errorf("got %+v, %v", library, err)
	}
}

func TestTitlesInheritWhatTheyDoNotSet(t *testing.T) {
	const config = "paths: films\nchannels: 20\nloss: 5%\ntitles:\n  1984: {name: Nineteen, bandwidth: 8x, clients: [3x, '6x:2']}\n  Other:\n"
	library, dir, err := libraryFrom(t, config, "--channels=30", "--bandwidth=10x")
	if err != nil {
		t.Fatal(err)
	}
	one, other := library.Titles["1984"], library.Titles["other"]
	if s := one.Settings; one.Name != "Nineteen" || s.Bandwidth.Multiple != 8 || s.Channels != 30 || s.Loss != 0.05 || len(s.Clients) != 2 || s.Clients[1].Weight != 2 {
		t.Errorf("1984 has %+v", one)
	}
	if other.Popularity != 1 || other.Settings.Bandwidth.Multiple != 10 || library.Default.Settings.Bandwidth.Multiple != 10 {
		t.Errorf("the others have %+v and %+v", other, library.Default)
	}
	if !slices.Equal(library.Paths, []string{filepath.Join(dir, "films")}) {
		t.Errorf("the paths are %v", library.Paths)
	}
	if library, _, _ := libraryFrom(t, config, "a.mp4"); !slices.Equal(library.Paths, []string{"a.mp4"}) {
		t.Errorf("with a path on the command line, the paths are %v", library.Paths)
	}
}

func TestBadConfigsNameTheirLine(t *testing.T) {
	for config, want := range map[string]string{
		"ttl: 999":                                  "line 2: ttl: --ttl must be between",
		"total_bandwidth: 20x":                      "line 2: total_bandwidth: --total-bandwidth is for titles of any bit rate",
		"scheme: hero":                              "line 2: scheme: hero plays",
		"titles:\n  a:\n    populrity: 2":           `line 4: unknown key "populrity"; did you mean "popularity"?`,
		"titles:\n  a:\n    popularity: 0":          `line 4: popularity: "0" is not a number above zero`,
		"titles:\n  a:\n    iface: eth0":            `line 4: unknown key "iface"`,
		"titles:\n  a:\n    ipv6: true":             `line 4: unknown key "ipv6"`,
		"titles:\n  a:\n    channels: 999":          "line 4: channels: --channels must be between",
		"titles:\n  a: {name: X}\n  b: {name: x}":   `line 4: b: the title on line 3 has the name "x" too`,
		"titles:\n  a: {name: AC/DC}":               "without a slash",
		"titles:\n  a: {loss: 1%}\n  A: {loss: 2%}": "line 4: A: line 3 has settings for this title already",
		"titles:\n  - a":                            "line 2: titles: keys with values belong here",
	} {
		if _, _, err := libraryFrom(t, "paths: [.]\n"+config); err == nil || !strings.Contains(err.Error(), "c.yaml: ") || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", config, err, want)
		}
	}
	if _, _, err := libraryFrom(t, "paths:"); err == nil || !strings.Contains(err.Error(), "name a film") {
		t.Errorf("without paths: got %v", err)
	}
}
