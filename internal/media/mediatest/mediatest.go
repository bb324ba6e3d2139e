// Package mediatest makes films for tests, and says what ffmpeg decodes from them.
package mediatest

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// Need skips the test if a tool is not installed. In CI that is a failure.
func Need(tb testing.TB, tool string) {
	tb.Helper()
	if _, err := exec.LookPath(tool); err == nil {
		return
	}
	if os.Getenv("CI") != "" {
		tb.Fatalf("%s is not installed, and CI runs every test", tool)
	}
	tb.Skipf("%s is not installed", tool)
}

// FFmpeg runs ffmpeg quietly and returns its standard output.
func FFmpeg(tb testing.TB, args ...string) []byte {
	tb.Helper()
	return run(tb, "ffmpeg", append([]string{"-nostdin", "-y", "-v", "error"}, args...))
}

// FFprobe runs ffprobe quietly and returns its standard output.
func FFprobe(tb testing.TB, args ...string) []byte {
	tb.Helper()
	return run(tb, "ffprobe", append([]string{"-v", "error"}, args...))
}

func run(tb testing.TB, tool string, args []string) []byte {
	tb.Helper()
	Need(tb, tool)
	var stderr bytes.Buffer
	line := append([]string{tool}, args...)
	if _, err := exec.LookPath("nice"); err == nil { // other tests keep to real time meanwhile
		line = append([]string{"nice", "-n", "15"}, line...)
	}
	cmd := exec.CommandContext(tb.Context(), line[0], line[1:]...)
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		tb.Fatalf("%s %q: %v\n%s", tool, args, err, &stderr)
	}
	return out
}

// Public returns the folder of public media files that lies beside the
// repository, and skips the test where there is none.
func Public(tb testing.TB) string {
	tb.Helper()
	dir := filepath.Join(Root(), "..", "shared", "media")
	if _, err := os.Stat(dir); err != nil {
		tb.Skip("the public media files are not in ../shared/media beside the repository")
	}
	return dir
}

// Root returns the repository's folder.
func Root() string {
	dir, _ := os.Getwd() // a test runs in its package's folder
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			break
		}
	}
	return dir
}
