// Package ffmpeg runs ffmpeg and ffprobe, where they are installed, on files
// that are not trusted: a name is never taken for an option or a URL, and a
// file cannot make them reach the network.
package ffmpeg

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os/exec"
	"regexp"
	"strings"
	"syscall"
	"time"

	"pbstream/internal/textfile"
)

// Installed reports whether both programs are on the PATH.
func Installed() bool {
	_, withoutFFmpeg := exec.LookPath("ffmpeg")
	_, withoutFFprobe := exec.LookPath("ffprobe")
	return withoutFFmpeg == nil && withoutFFprobe == nil
}

// Failure is a run that ended badly, with the program's own words for why.
type Failure struct{ Reason string }

func (f *Failure) Error() string { return "ffmpeg says: " + f.Reason }

// input returns the arguments that open a local file and nothing else. Broadcast
// recordings may take some seconds to show all their tracks.
func input(path string) []string {
	return []string{"-protocol_whitelist", "file", "-probesize", "32M", "-analyzeduration", "10M", "-i", "file:" + path}
}

func run(ctx context.Context, program string, args []string, stdout io.Writer) error {
	var complaints tail
	cmd := exec.CommandContext(ctx, program, append([]string{"-hide_banner", "-v", "error"}, args...)...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = stdout, &complaints, time.Second
	err := cmd.Run()
	_, ran := errors.AsType[*exec.ExitError](err)
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	// Some versions exit with zero after failing to write the end of a file.
	case bytes.Contains(complaints, []byte("No space left on device")):
		return fmt.Errorf("ffmpeg cannot write its temporary copy: %w", syscall.ENOSPC)
	case ran:
		return &Failure{reason(string(complaints), args, err)}
	}
	return err
}

// tail keeps the end of what is written to it. A damaged film draws a complaint for every frame.
type tail []byte

func (t *tail) Write(p []byte) (int, error) {
	const keep = 8 << 10
	*t = append(*t, p...)
	*t = (*t)[max(len(*t)-keep, 0):]
	return len(p), nil
}

var (
	component = regexp.MustCompile(`\[[^\]]* @ (0x)?[0-9a-f]+\] *`)
	// These follow the line that names the cause.
	consequence = regexp.MustCompile(`^\s*$|^(Error (initializing|while opening|opening output|writing trailer|closing)|Could not write header|Conversion failed|Nothing was written|\s*Last message)`)
)

// reason picks the line that tells most, without the names of files.
func reason(complaints string, args []string, exit error) string {
	for _, arg := range args {
		if strings.HasPrefix(arg, "file:") {
			complaints = strings.NewReplacer(arg+": ", "", arg, "the file").Replace(complaints)
		}
	}
	best := exit.Error()
	for line := range strings.Lines(component.ReplaceAllString(complaints, "")) {
		if !consequence.MatchString(line) {
			best = line
		}
	}
	return strings.TrimSuffix(textfile.Line([]byte(best), 200), ".")
}
