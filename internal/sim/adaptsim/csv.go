package adaptsim

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"pbstream/internal/textfile"
	"pbstream/internal/units"
)

// Limits on a trace.
const (
	MaxTraceBytes = 4 << 20
	maxPoints     = 20_000
	maxTraceTime  = 24 * time.Hour
	maxBandwidth  = 1e6
)

// ParseCSV reads rows of a time and the bandwidth from then on, after an optional heading, which may name the
// two among other columns. A time is in seconds or
// as 1m30s. A bandwidth is a multiple of one layer's bit rate (4, 4x), or bits a second (6M) given that rate.
func ParseCSV(name string, content []byte, layer units.BitsPerSecond) (Trace, error) {
	trace := Trace{Name: name}
	if len(content) > MaxTraceBytes {
		return trace, fmt.Errorf("it is larger than the limit of %v; thin it out", units.Bytes(MaxTraceBytes))
	}
	text, _, err := textfile.DecodeLegacy(content)
	if err != nil {
		return trace, err
	}
	var heading []string
	for number, line := range strings.Split(text, "\n") {
		fields := cells(line)
		if len(fields) == 0 || strings.HasPrefix(line, "# ") || strings.HasPrefix(line, "sep=") {
			continue
		}
		if first := []rune(fields[0]); heading == nil && len(trace.Points) == 0 && len(first) > 0 && unicode.IsLetter(first[0]) {
			heading = fields
			continue
		}
		point, err := parsePoint(byHeading(heading, fields), layer)
		switch last := len(trace.Points) - 1; {
		case err != nil:
		case last >= 0 && point.from() <= trace.Points[last].from():
			err = errors.New("the time is not later than the one before; sort the rows")
		case last+1 == maxPoints:
			err = fmt.Errorf("a trace has at most %d rows; thin it out", maxPoints)
		}
		if err != nil {
			return trace, fmt.Errorf("line %d: %w", number+1, err)
		}
		trace.Points = append(trace.Points, point)
	}
	if len(trace.Points) == 0 {
		return trace, errors.New("it has no rows; write a time and a bandwidth on each line, as in: 90,4x")
	}
	if trace.Points[len(trace.Points)-1].Bandwidth*float64(layerRate) < float64(channelRate) {
		return trace, errors.New("it ends below one channel (0.25x), so the title might never finish; add a row with more")
	}
	return trace, nil
}

// cells splits a row at semicolons or tabs, beside which a comma is a decimal mark, or else at commas.
func cells(line string) []string {
	if strings.ContainsAny(strings.TrimSpace(line), ";\t") {
		line = strings.NewReplacer(",", ".", ";", ",", "\t", ",").Replace(line)
	}
	fields := strings.Split(line, ",")
	for i, field := range fields {
		fields[i] = strings.TrimSpace(strings.Trim(strings.TrimSpace(field), `"`))
	}
	for len(fields) > 0 && fields[len(fields)-1] == "" {
		fields = fields[:len(fields)-1]
	}
	return fields
}

// byHeading returns the time and the bandwidth of a row if the heading names them, and otherwise the row.
func byHeading(heading, fields []string) []string {
	column := func(words ...string) int {
		return slices.IndexFunc(heading, func(name string) bool {
			return slices.ContainsFunc(words, func(word string) bool { return strings.Contains(strings.ToLower(name), word) })
		})
	}
	at, bandwidth := column("time", "seconds"), column("bandwidth", "rate")
	if min(at, bandwidth) < 0 || at == bandwidth || max(at, bandwidth) >= len(fields) {
		return fields
	}
	return []string{fields[at], fields[bandwidth]}
}

func parsePoint(fields []string, layer units.BitsPerSecond) (p Point, err error) {
	if len(fields) != 2 {
		return p, errors.New("a row is a time and a bandwidth, as in: 90,4x")
	}
	if p.From, err = strconv.ParseFloat(fields[0], 64); err != nil {
		var at units.Time
		if err := at.UnmarshalText([]byte(fields[0])); err != nil {
			return p, err
		}
		p.From = at.Duration().Seconds()
	}
	if p.Bandwidth, err = strconv.ParseFloat(strings.TrimSuffix(fields[1], "x"), 64); err != nil {
		rate, err := units.ParseRate(fields[1])
		if err != nil {
			return p, err
		}
		p.Bandwidth = float64(rate.For(layer)) / float64(layer)
	}
	switch {
	case !(p.From >= 0 && p.From <= maxTraceTime.Seconds()):
		return p, fmt.Errorf("the time must be between 0 and %v hours", maxTraceTime.Hours())
	case !(p.Bandwidth >= 0 && p.Bandwidth < maxBandwidth):
		return p, errors.New("the bandwidth must be from 0 to below a million times a layer's; give bits a second a unit, as in 6M")
	}
	return p, nil
}
