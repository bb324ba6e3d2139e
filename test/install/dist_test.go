package install

import (
	"debug/elf"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"syscall"
	"testing"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

const version = "1.2.0-rc1"

var programs = []string{"pbserver", "pbclient"}

func TestDist(t *testing.T) {
	t.Parallel()
	m := rig.Loopback(t)
	dist := t.TempDir()
	run(t, mediatest.Root(), "env", "VERSION="+version, "make", "dist", "DIST="+dist, "PLATFORMS=linux/"+runtime.GOARCH)
	if sums := run(t, dist, "sha256sum", "--check", "SHA256SUMS"); strings.Count(sums, ": OK") != 2 {
		t.Errorf("want the sums of an archive and a package, got %s", sums)
	}
	t.Run("archive", func(t *testing.T) {
		checkArchive(t, m, filepath.Join(dist, "pbstream_"+version+"_linux_"+runtime.GOARCH))
	})
	t.Run("deb", func(t *testing.T) { checkDeb(t, filepath.Join(dist, "pbstream_"+version+"_"+runtime.GOARCH+".deb")) })
}

func checkArchive(t *testing.T, m *rig.Machine, dir string) {
	run(t, filepath.Dir(dir), "tar", "-xf", dir+".tar.gz")
	for _, name := range programs {
		program, err := elf.Open(filepath.Join(dir, name))
		check(t, err)
		if slices.ContainsFunc(program.Progs, func(p *elf.Prog) bool { return p.Type == elf.PT_INTERP }) {
			t.Errorf("%s is not static", name)
		}
		check(t, program.Close())
		if got := m.Start(filepath.Join(dir, name), "--version").Succeeds(); !strings.Contains(got, version) {
			t.Errorf("%s --version prints %q", name, got)
		}
	}
	for name, words := range map[string]string{"LICENSE": "Apache License", "NOTICE": "hls.js", "THIRD-PARTY": "Klaus Post"} {
		if !strings.Contains(read(t, filepath.Join(dir, name)), words) {
			t.Errorf("%s lacks %q", name, words)
		}
	}
}

// checkDeb follows docs/install.md from the installation to the purge.
func checkDeb(t *testing.T, deb string) {
	for _, tool := range []string{"dpkg", "systemd-analyze", "promtool"} {
		mediatest.Need(t, tool)
	}
	lan := lab.New(t, lab.Options{})
	m, viewer := rig.On(t, lan.AddHost()), rig.On(t, lan.AddHost())
	s := newSystem(t, m)
	s.copyIn(deb, "/tmp/pbstream.deb")
	s.start(m, "dpkg", "--install", "/tmp/pbstream.deb").Succeeds()
	checkInstalled(t, s, m)

	// As installed, it plays on this machine and sends nothing to the LAN.
	before := m.Traffic().SentBytes
	server, daemon := s.startUnit(m, "pbserver"), s.startUnit(m, "pbclient")
	server.Logs("on this machine only")
	daemon.Logs("on this machine only")
	film, frames := makeFilm(t, t.TempDir())
	s.copyIn(film, "/srv/pbstream/film.mp4")
	players := gateway(t, m, daemon)
	players.Lists("film")
	_, played := players.Get("/titles/film/stream.mp4")
	sameFrames(t, played, frames)
	const chatter = 1400 // the kernel's own, which stays below one of the server's packets
	if sent := m.Traffic().SentBytes - before; sent > chatter {
		t.Errorf("%d bytes went to the LAN", sent)
	}
	for _, port := range []string{":8470", ":8471"} {
		if conn, err := viewer.DialContext(t.Context(), "tcp", m.IPv4.String()+port); err == nil {
			t.Errorf("the LAN can connect to %v", conn.RemoteAddr())
			conn.Close()
		}
	}
	for _, p := range []*rig.Process{server, daemon} {
		p.Signal(syscall.SIGTERM)
		p.Succeeds()
	}

	// The administrator names the interface, and an upgrade keeps that.
	const config = "/etc/pbstream/pbserver.yaml"
	s.start(m, "sed", "-i", "s/^iface:$/iface: eth0/", config).Succeeds()
	s.start(m, "dpkg", "--install", "/tmp/pbstream.deb").Succeeds()
	server = s.startUnit(m, "pbserver")
	server.Logs("sending on eth0")
	key := strings.TrimSpace(s.startAs(m, "pbserver", "pbstream", "pbserver", "key", "--config", config).Succeeds())
	sameFrames(t, s.startAs(viewer, "nobody", "nogroup", "HOME=/tmp",
		"pbclient", "play", "film", "--iface", "eth0", "--trust", key, "--wait", "30s", "--output", "-").Succeeds(), frames)
	if status := s.startAs(m, "nobody", "nogroup", "pbserver", "status", "--config", config).Succeeds(); !strings.Contains(status, "film") {
		t.Errorf("the status is %s", status)
	}
	server.Kill()

	s.start(m, "dpkg", "--purge", "pbstream").Succeeds()
	for path, stays := range map[string]bool{
		"/usr/bin/pbserver": false, "/etc/pbstream": false, "/var/cache/pbserver": false, "/var/cache/pbclient": false,
		"/srv/pbstream/film.mp4": true, "/var/lib/pbserver/server.key": true,
	} {
		if s.has(path) != stays {
			t.Errorf("after the purge, %s is there: %v", path, !stays)
		}
	}
}

func checkInstalled(t *testing.T, s system, m *rig.Machine) {
	if s.has("/etc/systemd/system/*/pb*.service") {
		t.Error("the installation has enabled a service")
	}
	for _, name := range programs {
		unit := "/lib/systemd/system/" + name + ".service"
		verify := s.start(m, "systemd-analyze", "verify", unit)
		if complaints := verify.Succeeds() + verify.Stderr.String(); strings.Contains(complaints, name) {
			t.Errorf("systemd-analyze verify: %s", complaints)
		}
		// The exposure is in tenths. An ordinary service has over 90.
		s.start(m, "systemd-analyze", "security", "--offline=true", "--threshold=20", unit).Succeeds()

		script := ". /usr/share/bash-completion/completions/$0; COMP_WORDS=($0 compl); COMP_CWORD=1; _$0; echo $COMPREPLY"
		if got := s.start(m, "bash", "-c", script, name).Succeeds(); got != "completion\n" {
			t.Errorf("bash completes `%s compl` to %q", name, got)
		}
	}
	for _, path := range []string{
		"/usr/share/zsh/vendor-completions/_pbserver", "/usr/share/fish/vendor_completions.d/pbclient.fish", "/usr/share/pbstream/docs/install.md",
		"/usr/share/pbstream/grafana/dashboards/*.json", "/usr/share/pbstream/grafana/provisioning/datasources/pbstream.yaml",
	} {
		if !s.has(path) {
			t.Errorf("the package lacks %s", path)
		}
	}
	s.startAs(m, "nobody", "nogroup", "promtool", "check", "config", "/usr/share/pbstream/prometheus/prometheus.yml").Succeeds()
}
