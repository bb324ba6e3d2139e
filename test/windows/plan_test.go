package windows

import (
	"strings"
	"testing"

	"pbstream/test/rig"
)

func TestPlanPrintsThePapersExample(t *testing.T) {
	t.Parallel()
	type segment struct{ Channel, Period, Offset int }
	var got struct {
		Duration, Delay float64
		Segments        [6]segment
	}
	args := strings.Fields("plan --duration 1h --scheme windows --channels 1 --segments 5 --json")
	decode(t, rig.Loopback(t).Start("pbserver", args...).Succeeds(), &got)
	if want := [6]segment{{0, 4, 0}, {0, 4, 2}, {0, 6, 1}, {0, 6, 3}, {0, 6, 5}}; got.Duration != 3600 || got.Delay != 2880 || got.Segments != want {
		t.Errorf("got %+v", got)
	}
}

func TestPlanAnswersAndRefuses(t *testing.T) {
	t.Parallel()
	m := rig.Loopback(t)
	const windows = "--duration 2h --scheme windows "
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{windows + "--segments 30 --delay 5m", 0, "4 channels at the play rate"},
		{windows + "--segments 30 --delay 5m --channels 2", 1, "a wait of 5 min is below the lower bound of 18 min 47 s for 2 channels; 4 channels would do"},
		{windows + "--segments 10 --delay 19m --channels 2", 1, "where the lower bound is 18 min 47 s; 3 channels would do"},
		{windows + "--segments 30 --delay 1ms --channels 2", 1, "it takes 16 channels at least"},
		{windows + "--segments 0", 2, "not a whole number from 1"},
		{windows + "--segments 40000", 2, "--segments must be at most 32768"},
		{windows + "--clients 0.5x", 2, "cannot hear a channel"},
		{windows + "--copies 2 --popularity 1,2", 2, "2 numbers for 1 titles"},
		{windows + "--copies 2000", 2, "limit of 1000 titles"},
		{windows + "--ladder 360p,720p", 2, "takes no layers"},
		{"--duration 2h,1h", 2, "add --compare or --scheme windows"},
		{"--duration 2h --delay 1m", 2, "--delay goes with --scheme windows"},
		{"--duration 2h --max-groups 6", 2, "--max-groups goes with --compare"},
		{"--duration 2h --copies 4 --compare --max-groups 2 --segments 8", 0, "Recommended: windows"},
	} {
		p := m.Start("pbserver", strings.Fields("plan "+c.args)...)
		if status := p.Wait(); status != c.status || !strings.Contains(p.Stdout.String()+p.Stderr.String(), c.want) {
			t.Errorf("plan %s: status %d, want %d and %q in\n%s%s", c.args, status, c.status, c.want, &p.Stdout, &p.Stderr)
		}
	}
}
