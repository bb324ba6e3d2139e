package plan

import (
	"slices"
	"strings"
	"testing"
	"time"

	"pbstream/internal/units"
)

// steady is a film of 4 Mb/s with a fragment every second.
func steady(length time.Duration) Title {
	const bytesPerSecond = 500_000
	t := Title{Duration: length, Size: int64(length/time.Second) * bytesPerSecond}
	for second := range int64(length / time.Second) {
		t.Curve = append(t.Curve, Point{second * bytesPerSecond, time.Duration(second) * time.Second})
	}
	return t
}

func tailoring(prefix time.Duration, clients Clients) Settings {
	return Settings{
		Network:   Network{PacketOverhead: 56, Loss: 0.02, JoinLatency: 20 * time.Millisecond, LeaveLatency: 100 * time.Millisecond},
		Bandwidth: units.Rate{Multiple: 15}, Channels: 60, SymbolBytes: MaxSymbolBytes, Clients: clients, Prefix: prefix,
	}
}

func TestATailoredSuffixComesInTimeAtEveryClass(t *testing.T) {
	for _, c := range []struct{ length, prefix time.Duration }{
		{20 * time.Second, 2 * time.Second}, {time.Minute, 10 * time.Second}, {2 * time.Hour, time.Minute}, {2 * time.Hour, time.Hour}, {time.Minute, time.Hour},
	} {
		film := steady(c.length)
		p, err := tailoring(c.prefix, nil).Plan(film)
		if err != nil {
			t.Fatalf("%v: %v", c, err)
		}
		first, bytes := p.Prefix(c.prefix)
		if want := min(film.Size, int64(c.prefix/time.Second)*500_000); bytes < want || bytes > want+want/100+MaxSymbolBytes {
			t.Errorf("%v: the prefix has %d bytes, want %d", c, bytes, want)
		}
		for _, class := range p.Classes {
			if wait := p.Delay(p.Lanes(class)); wait > min(c.prefix, c.length) {
				t.Errorf("%v: a one-way viewer at %v waits %v", c, class, wait)
			}
			taken, _ := PrefixRate(class, p.MeanRate())
			free := slices.Repeat(Lanes{c.prefix}, p.Lanes(class))
			clear(free[:p.Lanes(class-taken)])
			for i := first; i < len(p.Segments); i++ {
				s, lane := p.Segments[i], free.Next()
				heard := s.Due - 2*Slack - free[lane] - p.JoinLatency
				if risk := shortfall(s, heard, 0.02); risk > MaxStallRisk/10 {
					t.Errorf("%v: at %v, segment %d is late with the probability %.2g", c, class, i, risk)
				}
				free[lane] += p.JoinLatency + s.TimeFor(p.Margin(i).Sent(s.Needed)) + p.LeaveLatency
			}
		}
	}
}

// In section 2.2 of Biersack et al., segment i of the suffix is as long as the prefix and is sent at 1/i of the bit rate.
func TestATailoredSuffixCostsNoMoreThanThePapersWithoutHeaders(t *testing.T) {
	film := steady(2 * time.Hour)
	for _, prefix := range []time.Duration{time.Minute, 5 * time.Minute, 20 * time.Minute, time.Hour} {
		paper := 0.0
		for i := 1; i < int(film.Duration/prefix); i++ {
			paper += 1 / float64(i)
		}
		wide, err := tailoring(prefix, Clients{{units.Rate{Multiple: 10}, 1}}).Plan(film)
		if err != nil {
			t.Fatal(err)
		}
		usual, err := tailoring(prefix, nil).Plan(film)
		if err != nil {
			t.Fatal(err)
		}
		first, _ := wide.Prefix(prefix)
		mean := float64(wide.MeanRate())
		suffix := float64(len(wide.Segments)-first) * float64(wide.ChannelRate) / mean
		t.Logf("prefix %v: paper %.2fx, suffix %.2fx, all %.2fx, on the default classes %.2fx", prefix, paper, suffix, float64(wide.Rate())/mean, float64(usual.Rate())/mean)
		if suffix > paper*1.03 {
			t.Errorf("behind %v the suffix costs %.2fx, and the paper's %.2fx", prefix, suffix, paper)
		}
	}
}

func TestAPrefixThatTheBandwidthCannotFollowIsRefused(t *testing.T) {
	settings := tailoring(10*time.Second, nil)
	settings.Bandwidth.Multiple = 4
	if _, err := settings.Plan(steady(2 * time.Hour)); err == nil || !strings.Contains(err.Error(), "lengthen --prefix") {
		t.Errorf("got %v", err)
	}
}
