package cli

import (
	"bytes"
	"log/slog"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"

	"pbstream/internal/units"
)

type runCommand struct {
	Title  string     `arg:"" optional:""`
	Rate   units.Rate `group:"Plan" default:"15x"`
	Scheme string     `default:"ohpb" enum:"ohpb,opb"`
	Live   []string
	Output string `short:"o" xor:"to" placeholder:"FILE"`
	Player string `xor:"to"`
	Wire
}

type testProgram struct {
	Common
	Run   runCommand `cmd:""`
	Other struct {
		Rate   int
		Length int `required:""`
	} `cmd:""`
	Completion Completion `cmd:""`
}

func save(t *testing.T, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func configWith(t *testing.T, text string) string {
	return save(t, filepath.Join(t.TempDir(), "c.yaml"), text)
}

func parse(t *testing.T, args ...string) (*testProgram, *Invocation) {
	t.Helper()
	var p testProgram
	invocation, err := Parse("prog", "", &p, args)
	if err != nil {
		t.Fatal(err)
	}
	return &p, invocation
}

func TestFlagBeatsEnvironmentBeatsFileBeatsDefault(t *testing.T) {
	expect := func(want float64, args ...string) {
		t.Helper()
		if p, _ := parse(t, append([]string{"run"}, args...)...); p.Run.Rate.Multiple != want {
			t.Errorf("%v: got %v, want %vx", args, p.Run.Rate, want)
		}
	}
	path := configWith(t, "rate: 3x")
	expect(15)
	expect(15, "--config", configWith(t, "rate:"))
	expect(3, "--config", path)
	t.Setenv("PROG_CONFIG", path)
	expect(3)
	t.Setenv("PROG_RATE", "")
	expect(3)
	t.Setenv("PROG_RATE", "4x")
	expect(4)
	expect(5, "--rate=5x")
}

func TestIPv6HasAPlainVariable(t *testing.T) {
	t.Setenv("PROG_IPV6", "true")
	if p, _ := parse(t, "run"); !p.Run.IPv6 {
		t.Error("PROG_IPV6 has no effect")
	}
}

func TestEveryKindOfFlagIsAKey(t *testing.T) {
	path := configWith(t, "version: 1\nIPv6: yes\nkey_file: keys/a\nlog-level: warn\nlive: {news: '-', sport: 'udp://x:1'}\nplayer: mpv --fs\nlength: 010\n")
	p, _ := parse(t, "run", "--config", path, "--", "--odd")
	want := runCommand{
		Title: "--odd", Rate: units.Rate{Multiple: 15}, Scheme: "ohpb", Live: []string{"news=-", "sport=udp://x:1"}, Player: "mpv --fs",
		Wire: Wire{IPv6: true, KeyFile: filepath.Join(filepath.Dir(path), "keys", "a")},
	}
	if !reflect.DeepEqual(p.Run, want) || p.LogLevel != slog.LevelWarn {
		t.Errorf("got %+v", p)
	}
	if p, _ := parse(t, "other", "--config", path); p.Other.Length != 10 {
		t.Errorf("a required flag is %d", p.Other.Length)
	}
	p, _ = parse(t, "run", "--config", path, "-o", "a.mp4", "--live=x", "--ipv6=false")
	if r := p.Run; r.Player != "" || r.Output != "a.mp4" || r.IPv6 || !slices.Equal(r.Live, []string{"x"}) {
		t.Errorf("with flags that override: got %+v", r)
	}
}

func TestBadKeysAndValuesNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"shceme: opb":   `unknown key "shceme"; did you mean "scheme"?`,
		"scheme: ohbp":  `scheme: "ohbp" is not a choice; did you mean "ohpb"?`,
		"rate: 60":      `rate: "60" has no unit; write 60M`,
		"rate: [1x]":    "rate: one value belongs here",
		"ipv6: perhaps": `ipv6: "perhaps" is neither`,
		"length: long":  `length: "long" is not a whole number`, // of another command
		"config: other": `unknown key "config"`,
		"version: 2":    "version: the file has format 2",
	} {
		_, err := Parse("prog", "", &testProgram{}, []string{"run", "--rate=2x", "--config", configWith(t, "# first\n"+text)})
		if err == nil || !strings.Contains(err.Error(), "c.yaml: line 2: "+want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func TestOnlyErrorsAboutAKeyGetItsLine(t *testing.T) {
	path := configWith(t, "scheme: opb\nrate: 2x")
	_, invocation := parse(t, "run", "--config", path, "--scheme=ohpb")
	for err, want := range map[error]string{
		Usage("--rate is too low"):                                     path + ": line 2: rate: --rate is too low",
		Usage("--scheme is wrong"):                                     "--scheme is wrong",
		&os.PathError{Op: "raise", Path: "--rate", Err: os.ErrInvalid}: "raise --rate: invalid argument",
	} {
		if got := invocation.Explain(err).Error(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestRereadKeepsWhatNeedsARestart(t *testing.T) {
	path := configWith(t, "rate: 2x\ngroups: a")
	_, running := parse(t, "run", "--config", path)
	save(t, path, "rate: 3x\ngroups: b\nipv6: true\nlog-level: error")
	fresh, err := running.Reread()
	if err != nil {
		t.Fatal(err)
	}
	kept := fresh.Keep(running, func(_, group string) bool { return group == "Plan" })
	fresh.ApplyLogLevel()
	if c := Command[runCommand](fresh); c.Rate.Multiple != 3 || c.Groups != "a" || c.IPv6 || !slices.Equal(kept, []string{"ipv6", "groups"}) {
		t.Errorf("got %+v, and kept %v", c, kept)
	}
	if running.level.Level() != slog.LevelError || Command[runCommand](running).Rate.Multiple != 2 {
		t.Error("the log's level has not changed, or the running flags have")
	}
}

func TestCompletion(t *testing.T) {
	model := Grammar("prog", "", &testProgram{}).Model.Node
	for line, want := range map[string]string{
		"":                     "run other completion",
		"--log-format json r":  "run",
		"run --s":              "--scheme",
		"run --log":            "--log-level --log-format",
		"run --scheme ":        "ohpb opb",
		"run --scheme=op":      "--scheme=opb",
		"run --scheme = op":    "opb",
		"run --scheme =":       "ohpb opb",
		"run --ipv6 --ke":      "--key-file",
		"run -o ":              "",
		"run --player other -": "--help --config --log-level --log-format --version --rate --scheme --live --output --player --ipv6 --groups --key-file",
		"completion z":         "zsh",
	} {
		if got := strings.Join(complete(model, strings.Split(line, " ")), " "); got != want {
			t.Errorf("%q: got %q, want %q", line, got, want)
		}
	}
}

func TestAKeyIsTheSameHoweverItIsSaved(t *testing.T) {
	const secret = "00112233445566778899aabbccddeeff"
	path := filepath.Join(t.TempDir(), "key")
	want, err := readKey(save(t, path, secret))
	if err != nil {
		t.Fatal(err)
	}
	wide, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(secret + "\r\n")
	for _, text := range []string{secret + "\n", "\ufeff " + secret + " \r\n\r\n", wide} {
		if got, err := readKey(save(t, path, text)); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives another key (%v)", text, err)
		}
	}
	if other, _ := readKey(save(t, path, secret+"0")); reflect.DeepEqual(other, want) {
		t.Error("another secret gives the same key")
	}
}

func TestLogFormats(t *testing.T) {
	for format, want := range map[string]string{
		"text": " warning: late title  by=1.5s\n",
		"json": `"level":"WARN","msg":"late\ntitle","by":"1.5s"}` + "\n",
	} {
		var out bytes.Buffer
		log := (&Common{LogFormat: format}).logger(&out, slog.LevelWarn)
		log.Info("hidden")
		log.Warn("late\ntitle", "by", 1500*time.Millisecond)
		if got := out.String(); !strings.HasSuffix(got, want) || strings.Count(got, "\n") != 1 {
			t.Errorf("%s: got %q", format, got)
		}
	}
}
