package units

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Time is a length of time as people type it.
type Time time.Duration

var clockTime = regexp.MustCompile(`^(?:(\d{1,5}):([0-5]?\d)|(\d{1,5})):([0-5]\d(?:\.\d+)?)$`)

// UnmarshalText reads "90s", "1h30m", "1:30:00" or "1:30", which is a minute and a half.
func (t *Time) UnmarshalText(text []byte) error {
	compact := strings.Join(strings.Fields(string(text)), "")
	if m := clockTime.FindStringSubmatch(compact); m != nil {
		compact = "0" + m[1] + "h" + m[2] + m[3] + "m" + m[4] + "s"
	}
	d, err := time.ParseDuration(strings.Replace(strings.ToLower(compact), "min", "m", 1))
	if err != nil || d < 0 {
		return fmt.Errorf("%q is not a time; write it like 90s, 1h30m or 1:30:00", text)
	}
	*t = Time(d)
	return nil
}

// Duration converts to the standard type.
func (t Time) Duration() time.Duration { return time.Duration(t) }

// Clock prints a position or a length as 1:30:00 or 2:05.
func Clock(d time.Duration) string {
	s := int64(d.Round(time.Second) / time.Second)
	if s >= 3600 {
		return fmt.Sprintf("%d:%02d:%02d", s/3600, s/60%60, s%60)
	}
	return fmt.Sprintf("%d:%02d", s/60, s%60)
}

// Wait prints a delay to the precision that someone who waits cares about.
func Wait(d time.Duration) string {
	switch s := int64(d.Round(time.Second) / time.Second); {
	case d < 10*time.Second:
		return strconv.FormatFloat(d.Seconds(), 'f', 2, 64) + " s"
	case s < 120:
		return fmt.Sprintf("%d s", s)
	case s < 3600:
		return fmt.Sprintf("%d min %d s", s/60, s%60)
	default:
		return fmt.Sprintf("%d h %d min", s/3600, s/60%60)
	}
}
