//go:build linux

package compat

import (
	"bytes"
	"context"
	"encoding/binary"
	"net"
	"net/netip"
	"testing"
	"time"

	"golang.org/x/net/ipv4"

	"pbstream/internal/lab"
)

// A capture is a classic pcap file of raw IPv4 packets, which Wireshark opens.
type (
	fileHeader struct {
		Magic                    uint32
		Major, Minor             uint16
		_, _, SnapBytes, LinkRaw uint32
	}
	packetHeader struct{ Seconds, Microseconds, Bytes, WireBytes uint32 }
)

var pcapHeader = fileHeader{Magic: 0xa1b2c3d4, Major: 2, Minor: 4, SnapBytes: 65535, LinkRaw: 101}

const ipBytes, udpBytes = 20, 8

type packet struct {
	at time.Duration
	ip []byte
}

func writeCapture(t *testing.T, packets []packet) []byte {
	var file bytes.Buffer
	must(t, binary.Write(&file, binary.LittleEndian, pcapHeader))
	for _, p := range packets {
		size := uint32(len(p.ip))
		must(t, binary.Write(&file, binary.LittleEndian, packetHeader{uint32(p.at / time.Second), uint32(p.at % time.Second / time.Microsecond), size, size}))
		file.Write(p.ip)
	}
	return file.Bytes()
}

func readCapture(t *testing.T, text string) (packets []packet) {
	file := bytes.NewBufferString(text[binary.Size(pcapHeader):])
	for file.Len() > 0 {
		var h packetHeader
		must(t, binary.Read(file, binary.LittleEndian, &h))
		packets = append(packets, packet{time.Duration(h.Seconds)*time.Second + time.Duration(h.Microseconds)*time.Microsecond, file.Next(int(h.Bytes))})
	}
	return packets
}

// replay sends a capture's datagrams at their pace, for some rounds or until it is stopped.
func replay(t *testing.T, host *lab.Host, packets []packet) (stop func()) {
	var conn *net.UDPConn
	host.Do(func() {
		iface, err := net.InterfaceByName(lab.Interface)
		must(t, err)
		conn, err = net.ListenUDP("udp4", nil)
		must(t, err)
		must(t, ipv4.NewPacketConn(conn).SetMulticastInterface(iface))
	})
	ctx, cancel := context.WithCancel(t.Context())
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer conn.Close()
		for range 20 {
			start := time.Now()
			for _, p := range packets {
				if time.Sleep(p.at - time.Since(start)); ctx.Err() != nil {
					return
				}
				to := netip.AddrPortFrom(netip.AddrFrom4([4]byte(p.ip[16:])), binary.BigEndian.Uint16(p.ip[ipBytes+2:]))
				if _, err := conn.WriteToUDPAddrPort(p.ip[ipBytes+udpBytes:], to); err != nil {
					t.Error(err)
					return
				}
			}
		}
	}()
	return func() { cancel(); <-done }
}
