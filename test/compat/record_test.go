//go:build linux

package compat

import (
	"encoding/binary"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"pbstream/internal/lab"
	"pbstream/test/rig"
)

var record = flag.String("record", "", "the folder of testdata to complete; it needs a library, configs and keys, and no store")

func TestRecord(t *testing.T) {
	if *record == "" {
		t.Skip("it writes a new fixture, with -record")
	}
	dir, fixture, lan := unpack(t, *record), filepath.Join("testdata", *record), lab.New(t, lab.Options{})
	server, client := rig.On(t, lan.AddHost()), rig.On(t, lan.AddHost())
	config, hashes := filepath.Join(dir, "pbserver.yaml"), ""
	s := server.Serve("--config", config)
	for _, title := range titles {
		hashes += play(t, client, dir, title)
	}
	s.Kill()
	must(t, os.CopyFS(filepath.Join(fixture, "store"), os.DirFS(filepath.Join(dir, "store")))) // it refuses to overwrite
	must(t, os.WriteFile(filepath.Join(fixture, "streams.sha256"), []byte(hashes), 0o600))

	server.SetGSO(false)
	client.Port.SetFlooding(true)
	for name, key := range map[string][]string{"clear.pcap": nil, "sealed.pcap": {"--key-file", filepath.Join(dir, "secret.key")}} {
		s := server.Serve(append(key, "--config", config, filepath.Join(dir, "library", "clip.mp4"))...)
		must(t, os.WriteFile(filepath.Join(fixture, name), writeCapture(t, capture(t, client.Host, 4*time.Second)), 0o600))
		s.Kill()
	}
}

// capture returns the UDP packets that reach a host.
func capture(t *testing.T, host *lab.Host, length time.Duration) (packets []packet) {
	var tap *os.File
	host.Do(func() {
		protocol := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_IP))
		fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK, int(protocol))
		must(t, err)
		tap = os.NewFile(uintptr(fd), "tap")
	})
	defer tap.Close()
	start, buffer := time.Now(), make([]byte, 1<<16)
	must(t, tap.SetDeadline(start.Add(length)))
	for {
		n, err := tap.Read(buffer)
		if os.IsTimeout(err) {
			return packets
		}
		if must(t, err); buffer[9] == unix.IPPROTO_UDP {
			packets = append(packets, packet{time.Since(start), slices.Clone(buffer[:n])})
		}
	}
}
