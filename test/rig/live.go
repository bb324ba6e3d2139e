package rig

import (
	"io"
	"net/netip"
	"os"
)

// ServeFeed starts `pbserver serve` with a back channel, and returns the way into its standard input.
func (m *Machine) ServeFeed(args ...string) (*Service, *os.File) {
	m.tb.Helper()
	output, input, err := os.Pipe()
	if err != nil {
		m.tb.Fatal(err)
	}
	defer output.Close()
	m.tb.Cleanup(func() { input.Close() })
	cmd := m.Command("pbserver", append([]string{"serve", "--http", netip.AddrPortFrom(m.IPv4, 8470).String()}, args...)...)
	cmd.Stdin = output
	p := Start(m.tb, cmd)
	return m.service(p, &p.Stderr), input
}

// Feed has ffmpeg send a file as MPEG-TS in real time: to a URL, or with "-" to a writer. Options go before the input.
func (m *Machine) Feed(path, url string, to io.Writer, options ...string) *Process {
	m.tb.Helper()
	args := append(append([]string{"-nostdin", "-v", "error", "-re"}, options...), "-i", path, "-map", "0", "-c", "copy", "-f", "mpegts", url)
	cmd := m.Command("ffmpeg", args...)
	cmd.Stdout = to
	return Start(m.tb, cmd)
}
