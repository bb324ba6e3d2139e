package units

import (
	"testing"
	"time"
)

func TestStart(t *testing.T) {
	for text, want := range map[string]Start{
		"0s": {true, 0}, "1:30": {true, 90 * time.Second}, " -2m": {true, -2 * time.Minute}, "−1:00": {true, -time.Minute}, "-0s": {}, "Live": {},
	} {
		var got Start
		if err := got.UnmarshalText([]byte(text)); err != nil || got != want {
			t.Errorf("%q gives %+v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "-", "--2m", "-120"} {
		if new(Start).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q is taken", text)
		}
	}
}
