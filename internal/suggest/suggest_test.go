package suggest

import "testing"

func TestNearest(t *testing.T) {
	names := []string{"film", "Amélie", "total-bandwidth", "bandwidth"}
	for typed, want := range map[string]string{
		"flim": "film", "FILM.mp4": "film", "amelie": "Amélie", "bandwith": "bandwidth", "total": "total-bandwidth", "zebra": "", "": "",
	} {
		if got := Nearest(typed, names); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", typed, got, want)
		}
	}
}
