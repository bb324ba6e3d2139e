package units

import (
	"fmt"
	"strings"
	"time"
)

// Start is where a viewer wants to begin. The zero value is the usual place: a film's beginning, or a feed's live edge.
type Start struct {
	Given bool
	Time  time.Duration // from the beginning, or if negative before the live edge
}

// UnmarshalText reads a Time, which may have a minus sign before it, or "live".
func (s *Start) UnmarshalText(text []byte) error {
	plain := strings.Replace(strings.TrimSpace(string(text)), "−", "-", 1)
	if strings.EqualFold(plain, "live") {
		*s = Start{}
		return nil
	}
	var t Time
	length, ago := strings.CutPrefix(plain, "-")
	if t.UnmarshalText([]byte(length)) != nil {
		return fmt.Errorf("%q is not a time; write it like 90s, 1h30m or 1:30:00, or -2m for two minutes behind a live feed", text)
	}
	if *s = (Start{Given: true, Time: t.Duration()}); ago {
		*s = Start{Given: t > 0, Time: -t.Duration()}
	}
	return nil
}

func (s Start) String() string {
	if s.Time < 0 {
		return "-" + Clock(-s.Time)
	}
	return Clock(s.Time)
}
