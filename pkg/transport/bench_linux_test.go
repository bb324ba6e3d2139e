package transport

import (
	"fmt"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// BenchmarkReceive measures reading, checking and handing over packets that wait in the socket's buffer.
func BenchmarkReceive(b *testing.B) {
	for _, c := range []struct {
		name   string
		config Config
		gro    int
	}{
		{"clear", Config{}, 1},
		{"sealed", Config{Key: testKey(b, "secret")}, 1},
		{"no GRO", Config{}, 0},
		{"portable", Config{portable: true}, 0},
	} {
		for _, batch := range []int{1, 16} {
			b.Run(fmt.Sprintf("%s/batch=%d", c.name, batch), func(b *testing.B) {
				c.config.Port = testPort
				benchmarkReceive(b, c.config, c.gro, batch)
			})
		}
	}
}

func benchmarkReceive(b *testing.B, c Config, gro, batch int) {
	const round = 64 // packets, which the smallest usual buffer holds
	group, packets, heard := testGroup(c, 0), batchOf(batch, 1408), 0
	r, s := listen(b, c, func(packets []Packet) { heard += len(packets) }), newSender(b, Config{Port: c.Port, Key: c.Key})
	socket, err := openSocket(r.config)
	check(b, err)
	defer socket.conn.Close()
	in, err := socket.newReader(group)
	check(b, err)
	check(b, socket.join(group))
	check(b, control(socket.conn, func(fd int) error { return unix.SetsockoptInt(fd, unix.IPPROTO_UDP, unix.UDP_GRO, gro) }))
	d := newDelivery(r, r.config, in)

	var receiving time.Duration
	for b.Loop() {
		for range round / batch {
			send(b, s, group, packets)
		}
		start := time.Now()
		for goal := heard + round; heard < goal; {
			arrivals, err := in.read()
			check(b, err)
			d.deliver(arrivals)
		}
		receiving += time.Since(start)
	}
	b.ReportMetric(float64(r.Stats().Bytes)*8/1e9/receiving.Seconds(), "Gbit/s")
}

// BenchmarkSend sends as fast as it can to one group, on a veth pair with no listener.
func BenchmarkSend(b *testing.B) {
	addCable(b, "lan0", 1)
	ifi, err := FindInterface("lan0", false)
	check(b, err)
	for name, c := range map[string]Config{"clear": {}, "sealed": {Key: testKey(b, "secret")}, "portable": {portable: true}} {
		c.Interface, c.Port = ifi, testPort
		for _, batch := range []int{1, 2, 4, 8, 16} {
			b.Run(fmt.Sprintf("%s/batch=%d", name, batch), func(b *testing.B) {
				s, packets, now, total := newSender(b, c), batchOf(batch, 1408), time.Now(), 0
				for b.Loop() {
					wireBytes, err := s.Queue(testGroup(c, 0), 0, now, packets)
					if err != nil {
						b.Fatal(err)
					}
					total += wireBytes
				}
				b.ReportMetric(float64(total)*8/1e9/b.Elapsed().Seconds(), "Gbit/s")
			})
		}
	}
}
