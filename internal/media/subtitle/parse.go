package subtitle

import (
	"cmp"
	"html"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Files edited by hand drop leading zeros, hours and milliseconds, and mix up separators.
const timestamp = `(?:(\d{1,3}):)?(\d{1,2}):(\d{1,2})(?:[.,:](\d{1,9}))?`

var (
	timing   = regexp.MustCompile(`^\s*` + timestamp + `\s*(?:-+|–|—) ?>\s*` + timestamp + `(?:\s|$)`)
	dialogue = regexp.MustCompile(`^Dialogue:[^,]*,\s*` + timestamp + `,\s*` + timestamp + `,(?:[^,]*,){6}(.*)`)
	counter  = regexp.MustCompile(`^\s*\d+\s*$`)
	// Only the tags of these formats are markup: "a < b" and "<Ann>" are text.
	markup = regexp.MustCompile(`(?i)<(/?)(b|i|u|s|c|v|br|font|span|lang|ruby|rt)(?:[.\s/][^<>]*)?>|<[\d:.]+>|\{\\[^{}]*\}`)
	// An override of SubStation Alpha; SubRip files borrow them.
	override = regexp.MustCompile(`\\([biu])([01])\b`)
	entity   = regexp.MustCompile(`&#?\w+;`)
	escapes  = strings.NewReplacer(`\N`, "\n", `\h`, "\u00a0")
)

// Parse reads SubRip, WebVTT or SubStation Alpha text with "\n" line ends. It
// returns the cues in order, and how many it had to skip for their timing.
func Parse(text string) (cues []Cue, skipped int) {
	webVTT := strings.HasPrefix(strings.TrimSpace(text), "WEBVTT")
	add := func(times []string, body string) {
		c := Cue{Start: parseTime(times[:4]), End: parseTime(times[4:8]), Spans: parseMarkup(body)}
		switch {
		case len(c.Spans) == 0:
		case c.End <= c.Start:
			skipped++
		default:
			cues = append(cues, c)
		}
	}
	lines := strings.Split(text, "\n")
	for i, line := range lines {
		if m := dialogue.FindStringSubmatch(line); m != nil {
			add(m[1:], m[9])
		} else if m := timing.FindStringSubmatch(line); m != nil {
			add(m[1:], cueBody(lines[i+1:], webVTT))
		} else if looksTimed(line) {
			skipped++
		}
	}
	slices.SortStableFunc(cues, func(a, b Cue) int { return cmp.Compare(a.Start, b.Start) })
	return cues, skipped
}

func looksTimed(line string) bool {
	return strings.Contains(line, "-->") && strings.Count(line, ":") >= 2 || timing.MatchString(line)
}

// cueBody returns the text that follows a timing line. In SubRip it runs to the
// next cue, because files have blank lines within cues and none between them.
func cueBody(lines []string, webVTT bool) string {
	for i, line := range lines {
		if webVTT && strings.TrimSpace(line) == "" {
			return strings.Join(lines[:i], "\n")
		}
		if !looksTimed(line) {
			continue
		}
		body := lines[:i]
		for len(body) > 0 && strings.TrimSpace(body[len(body)-1]) == "" {
			body = body[:len(body)-1]
		}
		// A number is the next cue's counter, unless it is all that this cue says.
		if n := len(body); n > 0 && counter.MatchString(body[n-1]) && (n == i || n > 1 && strings.TrimSpace(body[n-2]) == "") {
			body = body[:n-1]
		}
		return strings.Join(body, "\n")
	}
	return strings.Join(lines, "\n")
}

// parseTime reads hours, minutes, seconds and a fraction, all digits or empty.
func parseTime(fields []string) time.Duration {
	var t time.Duration
	for i, unit := range []time.Duration{time.Hour, time.Minute, time.Second} {
		n, _ := strconv.Atoi(fields[i])
		t += time.Duration(int64(n) * int64(unit))
	}
	milliseconds, _ := strconv.Atoi((fields[3] + "000")[:3])
	return t + time.Duration(milliseconds)*time.Millisecond
}

func parseMarkup(text string) []Span {
	text = strings.ToValidUTF8(text[:min(len(text), 4*maxCueBytes)], "")
	var spans []Span
	var style Style
	set := func(letter string, on bool) {
		if i := strings.Index(styleLetters, letter); len(letter) == 1 && i >= 0 {
			if style &^= 1 << i; on {
				style |= 1 << i
			}
		}
	}
	plain := func(s string) {
		spans = append(spans, Span{entity.ReplaceAllStringFunc(escapes.Replace(s), html.UnescapeString), style})
	}
	at := 0
	for _, m := range markup.FindAllStringSubmatchIndex(text, -1) {
		plain(text[at:m[0]])
		at = m[1]
		if m[4] < 0 {
			for _, o := range override.FindAllStringSubmatch(text[m[0]:m[1]], -1) {
				set(o[1], o[2] == "1")
			}
		} else if tag := strings.ToLower(text[m[4]:m[5]]); tag == "br" {
			plain("\n")
		} else {
			set(tag, m[2] == m[3])
		}
	}
	plain(text[at:])
	return tidy(spans)
}
