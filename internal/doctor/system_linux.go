package doctor

import (
	"os"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// inspectSystem adds what only Linux tells.
func inspectSystem(h *host, ipv6 bool) {
	h.wireless = h.wireless || exists("/sys/class/net/"+h.iface+"/wireless")
	h.container = h.container || (exists("/.dockerenv") || exists("/run/.containerenv")) && driver(h.iface) == "veth"
	h.rpFilter = !ipv6 && slices.ContainsFunc([]string{"all", h.iface}, func(scope string) bool {
		mode := readSetting("/proc/sys/net/ipv4/conf/" + scope + "/rp_filter")
		return mode == "1" || mode == "2" // even the loose mode drops a source to which there is no route at all
	})
}

// readSetting returns a file's text, or nothing.
func readSetting(path string) string {
	text, _ := os.ReadFile(path)
	return strings.TrimSpace(string(text))
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// driver returns the name of an interface's driver, or nothing.
func driver(iface string) string {
	fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return ""
	}
	defer unix.Close(fd)
	info, err := unix.IoctlGetEthtoolDrvinfo(fd, iface)
	if err != nil {
		return ""
	}
	return unix.ByteSliceToString(info.Driver[:])
}
