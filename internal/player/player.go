// Package player finds and runs the user's media player.
package player

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"time"
	"unicode"
)

// Player is a program that plays a URL. No shell runs it, so a title's name stays text.
type Player struct {
	path string
	args func(title string) []string
}

var known = []Player{
	{"mpv", func(title string) []string { return []string{"--force-media-title=" + title} }},
	{"ffplay", func(title string) []string {
		return []string{"-loglevel", "error", "-autoexit", "-window_title", title}
	}},
	{"vlc", vlcArgs},
	{"/Applications/VLC.app/Contents/MacOS/VLC", vlcArgs},
	{filepath.Join(`C:\Program Files`, "VideoLAN", "VLC", "vlc.exe"), vlcArgs},
}

func vlcArgs(string) []string { return []string{"--play-and-exit"} }

// Find returns the player that a command line names. For an empty one it returns the first known player that is
// installed, or nil.
func Find(command string) (*Player, error) {
	if strings.TrimSpace(command) == "" {
		for _, p := range known {
			if path, err := exec.LookPath(p.path); err == nil {
				return &Player{path, p.args}, nil
			}
		}
		return nil, nil
	}
	words := []string{command} // a path with spaces needs no quotes
	path, err := exec.LookPath(command)
	if err != nil {
		if words, err = split(command); err != nil {
			return nil, err
		}
		if path, err = exec.LookPath(words[0]); err != nil {
			return nil, fmt.Errorf("there is no player %q; install it, or give its path to --player", words[0])
		}
	}
	return &Player{path, func(string) []string { return words[1:] }}, nil
}

// split cuts a command line at spaces outside quotes. A backslash is a plain character, for Windows paths.
func split(command string) (words []string, err error) {
	var word []rune
	var quote rune
	for _, r := range command + " " {
		switch {
		case r == quote:
			quote = 0
		case quote == 0 && (r == '"' || r == '\''):
			quote, word = r, append([]rune{}, word...)
		case quote != 0 || !unicode.IsSpace(r):
			word = append(word, r)
		case word != nil:
			words, word = append(words, string(word)), nil
		}
	}
	if quote != 0 {
		return nil, errors.New("--player has a quote that is never closed")
	}
	return words, nil
}

// Run plays a URL and returns when the player ends, or ctx does.
func (p *Player) Run(ctx context.Context, title, url string) error {
	cmd := exec.CommandContext(ctx, p.path, append(p.args(title), url)...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	cmd.Cancel = func() error { return cmd.Process.Signal(os.Interrupt) } // so that it restores the terminal
	cmd.WaitDelay = time.Second
	if err := cmd.Run(); err != nil {
		return fmt.Errorf("%s failed: %w; choose another with --player, or save the title with --output", filepath.Base(p.path), err)
	}
	return nil
}
