package players

import (
	"fmt"
	"testing"
	"time"

	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// feed puts a clip on the air in a loop. Its key frames fall within the segments.
func (s *site) feed() {
	s.tb.Helper()
	station := rig.On(s.tb, s.lan.AddHost())
	mediatest.Make(s.tb, station.Path("clip.mp4"), mediatest.Spec{Duration: 16 * time.Second, KeyInterval: 3200 * time.Millisecond})
	server, input := station.ServeFeed("--live", "Match=-")
	station.Feed(station.Path("clip.mp4"), "-", input, "-stream_loop", "20")
	s.server = server
}

func TestPageRewindsAFeedAndGoesBackToLive(t *testing.T) {
	s := newSite(t)
	s.feed()
	s.daemon = s.viewer.Daemon()
	b := s.browse()
	b.await(`$(".card .on-air").textContent === "Live" && /rewinds (1[6-9]|[2-9]\d) s/.test($(".card .wait").textContent)`)
	b.click(".card")
	b.plays(8)
	b.await(`$(".to-live").textContent === "Live"`)

	b.run(`$(".position").value = 2.5; $(".position").dispatchEvent(new Event("change"))`)
	b.await(`video.currentTime < 4`)
	b.plays(2.5)
	b.await(`video.currentTime < 7 && $(".to-live").textContent === "Back to live" && /^−0:\d\d$/.test($(".time").textContent)`)
	b.plays(7) // across two segments' ends

	edge := s.server.Metric("pbserver_live_window_seconds")
	b.run(`$(".to-live").click()`)
	b.await(fmt.Sprintf(`video.currentTime > %g && $(".to-live").textContent === "Live"`, edge-6))
	b.plays(edge)
}

func TestPageAndMPVPlayAFeedWithoutABackChannel(t *testing.T) {
	s := newSite(t)
	s.feed()
	s.startDaemon()
	s.daemon.Lists(`"state":"live"`)
	b := s.browse()
	b.click(".card")
	b.plays(0)
	b.says("rewinds as far as this daemon has heard it")
	mediatest.Need(t, "mpv")
	s.viewer.Start("pbclient", "play", "match", "--one-way", "--player", "mpv --no-config --vo=null --ao=null --frames=25").Succeeds()
}
