package rig

import (
	"os"
	"time"

	"pbstream/internal/media/mediatest"
)

// Viewer is a running `pbclient play --output -`.
type Viewer struct {
	*Process
	Screen Screen
	file   string
}

// Play starts a one-way viewer, and keeps what it writes.
func (m *Machine) Play(title string, args ...string) *Viewer {
	m.tb.Helper()
	file, err := os.CreateTemp(m.Home, "played-*.mp4")
	if err != nil {
		m.tb.Fatal(err)
	}
	m.tb.Cleanup(func() { file.Close() })
	v := &Viewer{file: file.Name()}
	v.Screen.Copy = file
	return m.play(v, title, args)
}

// Glance is Play for a title too large to keep.
func (m *Machine) Glance(title string, args ...string) *Viewer {
	m.tb.Helper()
	return m.play(&Viewer{}, title, args)
}

func (m *Machine) play(v *Viewer, title string, args []string) *Viewer {
	m.tb.Helper()
	cmd := m.Command("pbclient", append(append([]string{"play", "--one-way", "--output", "-"}, args...), "--", title)...)
	cmd.Stdout = &v.Screen
	v.Process = Start(m.tb, cmd)
	return v
}

// File returns where Play keeps what the viewer writes.
func (v *Viewer) File() string { return v.file }

// Waited returns the time from the program's start to its first whole fragment.
func (v *Viewer) Waited() time.Duration { return v.Screen.Started().Sub(v.Started) }

// Gets waits for the viewer's end, and checks that it got exactly these frames.
func (v *Viewer) Gets(want mediatest.Decoded) {
	v.tb.Helper()
	v.Succeeds()
	if diff := mediatest.Frames(v.tb, v.file).Diff(want); diff != "" {
		v.tb.Errorf("the frames differ from the source's: %s", diff)
	}
}

// PausesAtMost checks how often the viewer has stalled.
func (v *Viewer) PausesAtMost(most int) {
	v.tb.Helper()
	if pauses := v.Screen.Pauses(); len(pauses) > most {
		v.tb.Errorf("play paused for %v, want at most %d pauses", pauses, most)
	}
}
