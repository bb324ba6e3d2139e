package service

import (
	"strings"
	"testing"
	"time"
)

func TestReloadChangesOnlyWhatTheConfigChanges(t *testing.T) {
	s := newSite(t, "")
	frames := s.decodedFilm("films/same.mp4", 8*time.Second)
	s.film("films/named.mp4", time.Second)
	s.film("films/slower.mp4", 2*time.Second)
	s.serve()
	v := s.playing("same")

	s.reload("titles:\n  named: {name: Other}\n  slower: {bandwdth: 8x}")
	s.server.Logs(`the old settings stay: etc/pbserver.yaml: line 6: unknown key "bandwdth"; did you mean "bandwidth"?`)
	s.reload("ttl: 999")
	s.server.Logs("line 4: ttl: --ttl must be between")
	if status := s.shows("named on-air", "same on-air", "slower on-air"); len(status.Problems) != 1 || s.server.Metric("pbserver_config_last_reload_successful") != 0 {
		t.Errorf("the problems are %q", status.Problems)
	}

	s.reload("port: 9000\nttl: 2\ntitles:\n  named: {name: Other}\n  slower: {bandwidth: 8x}\n  smae: {popularity: 2}")
	s.server.Logs("only with a restart: port, ttl")
	s.server.Logs(`"smae", which is not in the library; did you mean "same"?`)
	s.server.Logs("a new pack takes its place")
	s.lists("Other", "same", "slower")
	status := s.status()
	if slower := status.Titles[2]; slower.Bandwidth != 8*slower.BitRate || len(status.Problems) != 0 {
		t.Errorf("after the reload: %+v", status)
	}
	v.Gets(frames)
	s.logged("on the air  title=same", 1)
	s.logged("out of the catalogue", 1)
	s.logged("on the air  title=named", 1)

	table := s.Start("pbserver", "status", "--http", strings.TrimPrefix(s.server.URL, "http://")).Succeeds()
	if !strings.Contains(table, "(8x)") || !strings.Contains(table, "3 on the air on lo") {
		t.Errorf("status prints:\n%s", table)
	}
}
