package install

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pbstream/internal/lab"
	"pbstream/internal/media/mediatest"
	"pbstream/test/rig"
)

// system is this machine's root file system under a layer of memory that takes all changes. It exists only in a mount
// namespace that ends with the test.
type system struct {
	t     *testing.T
	enter []string // the start of a command line that runs in it
	root  string   // where the test sees it
}

// The empty /run keeps the package's scripts from finding the machine's systemd. The checkout is hidden.
const mountSystem = `
mount -t tmpfs tmpfs "$1" && cd "$1" && mkdir upper work root
mount -t overlay overlay -o lowerdir=/,upperdir=upper,workdir=work root
mount -t proc -o ro proc root/proc
for dir in /run /tmp /dev "$2"; do mkdir -p "root$dir" && mount -t tmpfs tmpfs "root$dir"; done
for device in null urandom; do touch root/dev/$device && mount --bind /dev/$device root/dev/$device; done
echo mounted $$
exec sleep 900`

func newSystem(t *testing.T, m *rig.Machine) system {
	t.Helper()
	if users := strings.Fields(read(t, "/proc/self/uid_map")); os.Geteuid() != 0 || users[2] == "1" {
		skip(t, "installing a package needs root")
	}
	dir := t.TempDir()
	holder := m.Start("unshare", "--mount", "--propagation", "private", "sh", "-ec", mountSystem, "sh", dir, mediatest.Root())
	lab.Eventually(t, "the system is mounted", func() bool { return holder.Stdout.String() != "" || holder.Exited() })
	var pid int
	if _, err := fmt.Sscanf(holder.Stdout.String(), "mounted %d", &pid); err != nil {
		skip(t, "cannot mount an overlay: "+holder.Stderr.String())
	}
	root := filepath.Join(dir, "root")
	return system{t: t, root: fmt.Sprintf("/proc/%d/root%s", pid, root), enter: []string{
		fmt.Sprintf("--mount=/proc/%d/ns/mnt", pid), "chroot", root, "env", "-i", "PATH=/usr/sbin:/usr/bin:/sbin:/bin",
	}}
}

// start runs a command as root, on a machine's network.
func (s system) start(m *rig.Machine, line ...string) *rig.Process {
	s.t.Helper()
	return m.Start("nsenter", append(s.enter[:len(s.enter):len(s.enter)], line...)...)
}

func (s system) startAs(m *rig.Machine, user, group string, line ...string) *rig.Process {
	s.t.Helper()
	return s.start(m, append([]string{
		"setpriv", "--reuid", user, "--regid", group, "--init-groups", "--no-new-privs", "--bounding-set", "-all", "--pdeathsig", "keep", "env",
	}, line...)...)
}

// startUnit does the part of systemd's work that needs no systemd: the unit's folders, user, environment and command.
func (s system) startUnit(m *rig.Machine, name string) *rig.Process {
	s.t.Helper()
	unit := map[string]string{}
	for line := range strings.Lines(read(s.t, s.root+"/lib/systemd/system/"+name+".service")) {
		key, value, _ := strings.Cut(strings.TrimSpace(line), "=")
		unit[key] = value
	}
	if unit["User"] == "" || unit["User"] == "root" {
		s.t.Fatalf("%s runs as root", name)
	}
	for key, parent := range map[string]string{"StateDirectory": "/var/lib/", "CacheDirectory": "/var/cache/"} {
		if unit[key] != "" {
			s.start(m, "install", "-d", "-o", unit["User"], "-g", unit["Group"], "-m", unit[key+"Mode"], parent+unit[key]).Succeeds()
		}
	}
	return s.startAs(m, unit["User"], unit["Group"], strings.Fields(unit["Environment"]+" "+unit["ExecStart"])...)
}

func (s system) copyIn(from, to string) {
	s.t.Helper()
	check(s.t, os.WriteFile(s.root+to, []byte(read(s.t, from)), 0o644))
	check(s.t, os.Chmod(s.root+to, 0o644)) // whatever the umask
}

func (s system) has(pattern string) bool {
	found, _ := filepath.Glob(s.root + pattern) // the patterns are valid
	return len(found) > 0
}
