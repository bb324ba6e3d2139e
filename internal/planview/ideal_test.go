package planview

import (
	"encoding/json"
	"io"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/pkg/schedule"
)

var schemes = []string{"ohpb", "opb", "hero", "broadcatch"}

func problem(bandwidth schedule.Rate, channels int, clients ...schedule.Rate) schedule.Problem {
	p := schedule.Problem{Bandwidth: bandwidth, Channels: channels}
	for _, b := range clients {
		p.Classes = append(p.Classes, schedule.Class{Bandwidth: b, Weight: 1})
	}
	return p
}

func ideal(t *testing.T, scheme string, p schedule.Problem, names ...string) View {
	t.Helper()
	v, err := Ideal(scheme, p, names, 30*time.Minute)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func written(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEverySchemeListensInTime(t *testing.T) {
	for _, scheme := range schemes {
		v := ideal(t, scheme, problem(8, 32, 1, 2.5, 4))
		for _, client := range v.Clients {
			if float64(len(client.Lanes))*v.ChannelRate > client.Bandwidth || len(slices.Concat(client.Lanes...)) != len(v.Segments) {
				t.Errorf("%s, %s: the lanes are %v", scheme, client.Name, client.Lanes)
			}
			wantInTime(t, v, client)
		}
	}
}

func wantInTime(t *testing.T, v View, client Client) {
	t.Helper()
	const rounding = 1e-9
	due := client.start()
	if due <= 0 || due > max(client.Delay, client.WorstDelay)+rounding {
		t.Errorf("%s, %s: play starts at %g", v.Scheme, client.Name, due)
	}
	for i, segment := range v.Segments {
		listen := client.Listens[i]
		ready := listen.Leave
		if client.WorstDelay > 0 {
			ready = listen.Join
		}
		if ready > due+rounding || math.Abs((listen.Leave-listen.Join)*v.ChannelRate-segment.Seconds) > rounding {
			t.Errorf("%s, %s: segment %d is due at %g, and heard %+v", v.Scheme, client.Name, i, due, listen)
		}
		due += segment.Seconds
	}
	for _, lane := range client.Lanes {
		for i, next := range lane[1:] {
			if client.Listens[next].Join < client.Listens[lane[i]].Leave-rounding {
				t.Errorf("%s, %s: segments %d and %d overlap in one lane", v.Scheme, client.Name, lane[i], next)
			}
		}
	}
}

func TestJSONKeepsItsKeys(t *testing.T) {
	p := problem(8, 32, 4, 2)
	p.Classes[0].Weight = 3
	for _, scheme := range schemes {
		v := ideal(t, scheme, p, "wired")
		var got struct {
			Duration    float64
			ChannelRate float64 `json:"channel_rate"`
			Segments    []struct{ Seconds float64 }
			Clients     []struct {
				Name                     string
				Bandwidth, Weight, Delay float64
				Lanes                    [][]int
			}
		}
		if err := json.Unmarshal([]byte(written(t, v.WriteJSON)), &got); err != nil || len(got.Clients) != 2 {
			t.Fatalf("%s: %d clients, %v", scheme, len(got.Clients), err)
		}
		total := 0.0
		for _, segment := range got.Segments {
			total += segment.Seconds
		}
		if got.Duration != 1800 || math.Abs(total-1800) > 1e-9 || got.ChannelRate != v.ChannelRate {
			t.Errorf("%s: %g s in segments of %g s, at %g", scheme, got.Duration, total, got.ChannelRate)
		}
		for i, want := range []Client{{Name: "wired", Bandwidth: 4, Weight: 0.75}, {Name: "2x", Bandwidth: 2, Weight: 0.25}} {
			c := got.Clients[i]
			if c.Name != want.Name || c.Bandwidth != want.Bandwidth || math.Abs(c.Weight-want.Weight) > 1e-15 ||
				c.Delay != v.Clients[i].Delay || float64(len(c.Lanes))*got.ChannelRate != want.Bandwidth {
				t.Errorf("%s: client %d is %+v", scheme, i, c)
			}
		}
	}
}

func TestIdealRefusesBadInput(t *testing.T) {
	for _, c := range []struct {
		scheme   string
		p        schedule.Problem
		duration time.Duration
		phrase   string
	}{
		{"pyramid", problem(5, 20, 2), time.Hour, "use ohpb, opb, hero or broadcatch"},
		{"ohpb", problem(5, 20, 2), 0, "duration above zero"},
		{"opb", problem(5, 20, 0.1), time.Hour, "slower than one channel"},
		{"hero", problem(50, 20, 2), time.Hour, "to 16x"},
	} {
		if _, err := Ideal(c.scheme, c.p, nil, c.duration); err == nil || !strings.Contains(err.Error(), c.phrase) {
			t.Errorf("the error is %v, want %q in it", err, c.phrase)
		}
	}
}

func TestOtherSpeeds(t *testing.T) {
	for _, c := range []struct{ classes, want []float64 }{
		{[]float64{10, 2, 4}, []float64{1, 3, 7}},
		{[]float64{1, 2, 2, 2.5}, []float64{0.5, 1.5}},
		{[]float64{3.5}, []float64{3}},
		{nil, nil},
	} {
		if got := OtherSpeeds(c.classes); !slices.Equal(got, c.want) {
			t.Errorf("beside %v: %v, want %v", c.classes, got, c.want)
		}
	}
}
