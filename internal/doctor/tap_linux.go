package doctor

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"net"
	"os"

	"golang.org/x/sys/unix"
)

// openTap returns a source of the first bytes of each multicast IP packet that arrives on the interface.
func openTap(ifi *net.Interface, ipv6 bool) (io.ReadCloser, error) {
	// A socket without a protocol hears nothing until it is bound, by when its filter is in place.
	fd, err := unix.Socket(unix.AF_PACKET, unix.SOCK_DGRAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, 0)
	if errors.Is(err, os.ErrPermission) {
		return nil, errors.New("that needs root or CAP_NET_RAW")
	}
	if err != nil {
		return nil, fmt.Errorf("there is no packet socket: %w", err)
	}

	etherType, destinationOffset, firstGroupByte := uint16(unix.ETH_P_IP), uint32(16), uint32(224)
	if ipv6 {
		etherType, destinationOffset, firstGroupByte = unix.ETH_P_IPV6, 24, 0xff
	}
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_B | unix.BPF_ABS, K: destinationOffset},
		{Code: unix.BPF_JMP | unix.BPF_JGE | unix.BPF_K, K: firstGroupByte, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: headerBytes},
		{Code: unix.BPF_RET | unix.BPF_K, K: 0},
	}
	networkOrder := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, etherType))
	err = cmp.Or(
		unix.SetsockoptSockFprog(fd, unix.SOL_SOCKET, unix.SO_ATTACH_FILTER, &unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}),
		// A network card would otherwise hide the groups that are not joined. This ends with the socket.
		unix.SetsockoptPacketMreq(fd, unix.SOL_PACKET, unix.PACKET_ADD_MEMBERSHIP,
			&unix.PacketMreq{Ifindex: int32(ifi.Index), Type: unix.PACKET_MR_ALLMULTI}),
		unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_RCVBUF, 4<<20),
		unix.Bind(fd, &unix.SockaddrLinklayer{Protocol: networkOrder, Ifindex: ifi.Index}))
	if err != nil {
		_ = unix.Close(fd)
		return nil, fmt.Errorf("the packet socket failed: %w", err)
	}
	return os.NewFile(uintptr(fd), "packet socket"), nil
}
