package doctor

import "fmt"

// smallBufferBytes lasts 80 ms at 100 Mb/s.
const smallBufferBytes = 1 << 20

func (d *diagnosis) checkInterface() {
	name := d.host.iface
	switch {
	case d.host.loopback:
		d.find("interface", Note, fmt.Sprintf("%s is the loopback interface, which reaches only this machine.", name),
			"To examine a network, name its interface with --iface, or use --iface auto.")
	case d.host.noCarrier:
		d.find("interface", Problem, fmt.Sprintf("%s has no link.", name), "Check the cable and the switch port.")
	case d.host.wireless:
		d.find("wifi", Warning, fmt.Sprintf("%s is Wi-Fi, which sends multicast slowly and never repeats a lost packet.", name),
			"Use a cable, or run `pbclient daemon` on a wired machine and watch over HTTP.")
	case d.host.container && d.stats.Packets == 0:
		d.find("container", Warning, fmt.Sprintf("%s belongs to a container's bridge, which passes no multicast from the LAN.", name),
			"Run the container with --network host, or on a macvlan network, and name the LAN's interface with --iface.")
	}
}

func (d *diagnosis) checkBuffer() {
	const enlarge = "On Linux, run `sysctl -w net.core.rmem_max=4194304`."
	size := fmt.Sprintf("%d KiB", d.stats.BufferBytes>>10)
	switch small := d.stats.BufferBytes < smallBufferBytes; {
	case d.stats.KernelDrops > 0:
		advice := "This machine is too busy to read its packets in time; give it less to do."
		if small {
			advice = enlarge
		}
		d.find("buffer", Problem, fmt.Sprintf("The receive buffer of %s overflowed %d times.", size, d.stats.KernelDrops), advice)
	case small:
		d.find("buffer", Warning, fmt.Sprintf("The receive buffer is only %s, so a busy moment loses packets.", size), enlarge)
	default:
		d.find("buffer", OK, fmt.Sprintf("The receive buffer is %s.", size), "")
	}
}

func (d *diagnosis) checkMTU() {
	switch mtu := d.host.mtuBytes; {
	case d.largestBytes > mtu:
		d.find("mtu", Warning, fmt.Sprintf("Packets of %d bytes exceed the MTU of %s, %d.", d.largestBytes, d.host.iface, mtu),
			fmt.Sprintf("Start the server with --mtu %d.", mtu))
	case d.wire.fragments > 0:
		d.find("mtu", Warning, fmt.Sprintf("Packets of %d bytes are cut up on the way, which multiplies their loss.", d.largestBytes),
			"Start the server with the --mtu of the narrowest link, often a VPN's; 1280 fits nearly all.")
	default:
		d.find("mtu", OK, fmt.Sprintf("Packets of up to %d bytes arrive; the MTU is %d.", d.largestBytes, mtu), "")
	}
}
