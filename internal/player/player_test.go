package player

import (
	"slices"
	"testing"
)

func TestSplit(t *testing.T) {
	for command, want := range map[string][]string{
		`mpv  --fs`:                         {"mpv", "--fs"},
		`"C:\Program Files\vlc.exe" -f`:     {`C:\Program Files\vlc.exe`, "-f"},
		`sh -c 'echo "$1"; x' '' --a="b c"`: {"sh", "-c", `echo "$1"; x`, "", "--a=b c"},
	} {
		if got, err := split(command); err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", command, got, err)
		}
	}
	if _, err := split(`mpv "x`); err == nil {
		t.Error("an open quote passes")
	}
}
