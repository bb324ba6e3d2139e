package subtitle

import (
	"fmt"
	"strings"
	"time"
)

var escapeWebVTT = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;")

// AppendWebVTT appends the cue, after a blank line, to a WebVTT file.
func (c Cue) AppendWebVTT(b []byte) []byte {
	b = fmt.Appendf(b, "\n%s --> %s\n", clock(c.Start), clock(c.End))
	for _, s := range c.Spans {
		// Space goes before the tags, so that no line ends with an opening one.
		text := strings.TrimLeft(s.Text, " \n")
		b = append(b, s.Text[:len(s.Text)-len(text)]...)
		text = escapeWebVTT.Replace(text)
		for i, letter := range styleLetters {
			if s.Style&(1<<i) != 0 {
				text = fmt.Sprintf("<%c>%s</%[1]c>", letter, text)
			}
		}
		b = append(b, text...)
	}
	return append(b, '\n')
}

func clock(t time.Duration) string {
	ms := max(t, 0).Round(time.Millisecond).Milliseconds()
	return fmt.Sprintf("%02d:%02d:%02d.%03d", ms/3600_000, ms/60_000%60, ms/1000%60, ms%1000)
}
