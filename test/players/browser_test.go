package players

import (
	"context"
	"encoding/json"
	"fmt"
	"os/exec"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/chromedp/cdproto/log"
	"github.com/chromedp/cdproto/network"
	"github.com/chromedp/cdproto/runtime"
	"github.com/chromedp/chromedp"

	"pbstream/internal/media/mediatest"
)

// tab is a headless Chromium on the viewer's machine. Its test fails if the page throws, breaks its own security
// policy or asks another host for anything.
type tab struct {
	tb    testing.TB
	ctx   context.Context
	close func()

	mu     sync.Mutex
	faults []string
}

func (s *site) browse() *tab {
	s.tb.Helper()
	return s.browseAt(s.daemon.URL, "/")
}

func (s *site) browseAt(origin, path string) *tab {
	s.tb.Helper()
	mediatest.Need(s.tb, "chromium")
	// chromedp adds --no-sandbox for root alone.
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath("chromium"), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true), chromedp.Flag("mute-audio", true),
		chromedp.WindowSize(1280, 900), chromedp.ModifyCmdFunc(func(cmd *exec.Cmd) {
			inside := s.viewer.Host.Command(s.tb.Context(), cmd.Path, cmd.Args[1:]...)
			cmd.Path, cmd.Args, cmd.SysProcAttr = inside.Path, inside.Args, inside.SysProcAttr
		}))
	ctx, stopBrowser := chromedp.NewExecAllocator(context.WithoutCancel(s.tb.Context()), options...)
	s.tb.Cleanup(stopBrowser)
	b := &tab{tb: s.tb}
	ctx, closeTab := chromedp.NewContext(ctx, chromedp.WithListener(func(event any) { b.hear(origin, event) }))
	b.ctx, b.close = ctx, closeTab
	s.tb.Cleanup(func() {
		closeTab()
		b.mu.Lock()
		defer b.mu.Unlock()
		for _, fault := range b.faults {
			s.tb.Error(fault)
		}
	})
	if err := chromedp.Do(ctx, chromedp.Navigate(origin+path)); err != nil {
		s.tb.Fatal(err)
	}
	return b
}

func (b *tab) hear(origin string, event any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch e := event.(type) {
	case *network.EventRequestWillBeSent:
		if address := strings.TrimPrefix(e.Request.URL, "blob:"); !strings.HasPrefix(address, origin+"/") && !strings.HasPrefix(address, "data:") {
			b.faults = append(b.faults, "the page asked for "+address)
		}
	case *runtime.EventExceptionThrown:
		b.faults = append(b.faults, fmt.Sprintf("the page threw %+v", e.ExceptionDetails.Exception))
	case *log.EventEntryAdded:
		if e.Entry.Source == "security" {
			b.faults = append(b.faults, e.Entry.Text)
		}
	}
}

func (b *tab) do(steps ...chromedp.Action[chromedp.Void]) {
	b.tb.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.tb.Fatal(err)
	}
}

func (b *tab) click(selector string) {
	b.tb.Helper()
	b.do(chromedp.Click(chromedp.CSS(selector), chromedp.NodeVisible))
}

func (b *tab) press(keys string) {
	b.tb.Helper()
	b.do(chromedp.KeyEvent(keys))
}

// prelude gives every script $ and video.
const prelude = `{ const $ = (s) => document.querySelector(s), video = $("video"); `

func evaluate[T any](b *tab, script string) T {
	b.tb.Helper()
	value, err := chromedp.Run(b.ctx, chromedp.Evaluate[T](prelude+script+"}", chromedp.EvalAwaitPromise))
	if err != nil {
		b.tb.Fatalf("%s: %v", script, err)
	}
	return value
}

func (b *tab) run(script string) {
	b.tb.Helper()
	evaluate[bool](b, script+"; true")
}

// await waits until a condition holds. It may throw until then.
func (b *tab) await(condition string) {
	b.tb.Helper()
	for deadline := time.Now().Add(time.Minute); ; time.Sleep(50 * time.Millisecond) {
		holds, err := chromedp.Run(b.ctx, chromedp.Evaluate[bool](prelude+"Boolean("+condition+")}"))
		if holds {
			return
		}
		if time.Now().After(deadline) {
			b.tb.Fatalf("never true: %s (error %v); the page says:\n%s", condition, err, evaluate[string](b, "document.body.innerText"))
		}
	}
}

func (b *tab) says(words string) {
	b.tb.Helper()
	b.await("document.body.innerText.includes(" + quote(words) + ")")
}

func quote(text string) string {
	quoted, _ := json.Marshal(text) // a string always encodes
	return string(quoted)
}

// choose picks the entry of a menu that begins with some text.
func (b *tab) choose(menu, text string) {
	b.tb.Helper()
	option := fmt.Sprintf(`[...$(%s).options].find((o) => o.text.includes(%s))`, quote(menu), quote(text))
	b.await(option)
	b.run(fmt.Sprintf(`%s.selected = true; $(%s).dispatchEvent(new Event("change"))`, option, quote(menu)))
}

// plays waits until the time advances past a place, with pictures that have colours and change.
func (b *tab) plays(past float64) {
	b.tb.Helper()
	b.run(`window.picture = () => {
		const pen = new OffscreenCanvas(160, 90).getContext("2d");
		pen.drawImage($("video"), 0, 0, 160, 90);
		return new Uint32Array(pen.getImageData(0, 0, 160, 90).data.buffer);
	}`)
	b.await(fmt.Sprintf(`video.currentTime > %g && !video.paused && !video.seeking && new Set(picture()).size > 100`, past))
	b.run(`window.before = {time: video.currentTime, picture: picture().join()}`)
	b.await(`video.currentTime > before.time + 0.2 && picture().join() !== before.picture`)
}
