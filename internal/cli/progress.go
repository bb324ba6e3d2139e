package cli

import (
	"log/slog"
	"os"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"pbstream/internal/units"
)

// IsTerminal reports whether a person is looking at the file.
func IsTerminal(f *os.File) bool { return term.IsTerminal(int(f.Fd())) }

// Progress shows long work on a title: as a bar on a terminal, and otherwise as a log line now and then. Short
// work shows nothing. It is safe for concurrent use.
type Progress struct {
	log   *slog.Logger
	title string

	mu    sync.Mutex
	next  time.Time
	stage string
	bar   *progressbar.ProgressBar
}

// NewProgress starts the clock.
func NewProgress(log *slog.Logger, title string) *Progress {
	p := &Progress{log: log, title: title, next: time.Now().Add(2 * time.Second)}
	if IsTerminal(os.Stderr) {
		p.next = time.Now().Add(300 * time.Millisecond)
	}
	return p
}

// Report says that a stage has come so far, from 0 to 1.
func (p *Progress) Report(stage string, done float64) {
	const steps = 1000
	p.mu.Lock()
	defer p.mu.Unlock()
	now := time.Now()
	if now.Before(p.next) {
		return
	}
	if !IsTerminal(os.Stderr) {
		p.log.Info(stage, "title", p.title, "done", units.Share(int(done*100))/100)
		p.next = now.Add(10 * time.Second)
		return
	}
	if p.next = now.Add(100 * time.Millisecond); stage != p.stage {
		p.clear()
		p.stage = stage
		p.bar = progressbar.NewOptions(steps, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionClearOnFinish(),
			progressbar.OptionSetDescription(stage+" "+shorten(p.title, 30)), progressbar.OptionSetWidth(20))
	}
	_ = p.bar.Set(min(int(done*steps), steps-1)) // a bar that cannot be drawn harms nothing
}

// Done takes the bar away.
func (p *Progress) Done() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.clear()
	p.next = time.Now().AddDate(100, 0, 0)
}

func (p *Progress) clear() {
	if p.bar != nil {
		_ = p.bar.Finish()
		p.bar = nil
	}
}

func shorten(text string, most int) string {
	if runes := []rune(text); len(runes) > most {
		return string(runes[:most-1]) + "…"
	}
	return text
}
