package cli

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"time"
)

func (c *Common) logger(to io.Writer, level slog.Leveler) *slog.Logger {
	if c.LogFormat == "json" {
		return slog.New(slog.NewJSONHandler(to, &slog.HandlerOptions{Level: level, ReplaceAttr: readable}))
	}
	shared := &lineOutput{to: to}
	return slog.New(lineHandler{shared, slog.NewTextHandler(&shared.attributes, &slog.HandlerOptions{
		Level: level,
		ReplaceAttr: func(groups []string, a slog.Attr) slog.Attr {
			if len(groups) == 0 && (a.Key == slog.TimeKey || a.Key == slog.LevelKey || a.Key == slog.MessageKey) {
				return slog.Attr{}
			}
			return a
		},
	})})
}

// readable writes quantities with their units, as the text log does.
func readable(_ []string, a slog.Attr) slog.Attr {
	if quantity, ok := a.Value.Any().(fmt.Stringer); ok && a.Key != slog.TimeKey {
		return slog.String(a.Key, quantity.String())
	}
	return a
}

type lineOutput struct {
	sync.Mutex
	to         io.Writer
	attributes bytes.Buffer
}

// lineHandler writes the time and the message plainly, and leaves the attributes to slog's text handler.
type lineHandler struct {
	output *lineOutput
	slog.Handler
}

func (h lineHandler) Handle(ctx context.Context, r slog.Record) error {
	h.output.Lock()
	defer h.output.Unlock()
	h.output.attributes.Reset()
	if err := h.Handler.Handle(ctx, r); err != nil {
		return err
	}
	level := map[slog.Level]string{slog.LevelWarn: "warning: ", slog.LevelError: "error: "}[r.Level]
	line := fmt.Appendf(nil, "%s %s%s  %s", r.Time.Format(time.TimeOnly), level, oneLine(r.Message), &h.output.attributes)
	_, err := h.output.to.Write(append(bytes.TrimRight(line, " \n"), '\n'))
	return err
}

func (h lineHandler) WithAttrs(attrs []slog.Attr) slog.Handler {
	return lineHandler{h.output, h.Handler.WithAttrs(attrs)}
}

func (h lineHandler) WithGroup(name string) slog.Handler {
	return lineHandler{h.output, h.Handler.WithGroup(name)}
}
