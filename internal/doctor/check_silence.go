package doctor

import (
	"fmt"
	"net/netip"
	"slices"
)

const ethernetMTU = 1500

// checkCatalog reports whether there are channels to try.
func (d *diagnosis) checkCatalog() bool {
	s := d.stats
	switch {
	case len(d.probes) > 0:
		summary := fmt.Sprintf("%d channels are on the air", d.onAir)
		if len(d.servers) > 0 {
			summary += ", from " + list(d.servers)
		}
		d.find("catalog", OK, summary+".", "")
		return true
	case s.Packets > 0:
		d.find("catalog", Problem, fmt.Sprintf("A server is heard at %s, but no title.", list(d.servers)),
			"It may still be packing. If not, check that --trust names its key and that both sides use the same --groups.")
	case s.WrongKey > 0:
		d.find("key", Problem, "Encrypted packets arrive, but this key does not open them.",
			"Give --key-file a copy of the server's file.")
	case s.NeedsKey > 0:
		d.find("key", Problem, "The packets that arrive are encrypted, and no key was given.",
			"Give --key-file a copy of the server's file.")
	case s.Unsealed > 0:
		d.find("key", Problem, "The packets that arrive are not encrypted, so with a key they are refused.",
			"Give both sides the same --key-file, or neither.")
	case s.OtherVersion > 0:
		d.find("version", Problem, "The packets that arrive are of another version of pbstream, or of another program.",
			"Run the same release on both sides, or move both to other --groups.")
	case s.Damaged > 0:
		d.find("damage", Problem, "Every packet that arrives fails its checksum.",
			"Another program may be using the group; move both sides to other --groups.")
	default:
		d.explainSilence()
	}
	return false
}

// explainSilence says why nothing of ours reached the socket.
func (d *diagnosis) explainSilence() {
	var senders []netip.Addr
	for _, s := range d.wire.catalogSenders {
		if s.Port() == d.catalog.Port() {
			senders = append(senders, s.Addr())
		}
	}
	wanted := len(d.sources) == 0 || slices.ContainsFunc(senders, func(a netip.Addr) bool { return slices.Contains(d.sources, a) })
	arriving := fmt.Sprintf("Packets from %s reach %s", list(senders), d.host.iface)
	firewall := fmt.Sprintf("Let UDP port %d and IGMP or MLD in through the firewall.", d.catalog.Port())

	switch {
	case len(senders) > 0 && !wanted:
		d.find("source", Problem, arriving+", but only "+list(d.sources)+" is listened to.", "Correct --source, or leave it out.")
	case d.stats.Foreign > 0:
		d.find("foreign", Problem, fmt.Sprintf("Only another program's packets arrive on %v.", d.catalog),
			"Start the server, and move both sides to other --groups or another --port.")
	case len(senders) > 0 && d.host.rpFilter:
		d.find("rp_filter", Problem, arriving+", but this machine drops them, and its reverse-path filter is on.",
			fmt.Sprintf("Add a route to the server through %s, or %s If that does not help, a firewall drops them. %s",
				d.host.iface, d.rpFilterCure(), firewall))
	case len(senders) > 0:
		d.find("firewall", Problem, arriving+", but this machine drops them.", firewall)
	case len(d.wire.catalogSenders) > 0:
		other := d.wire.catalogSenders[0]
		d.find("port", Problem, fmt.Sprintf("%v sends to UDP port %d, not %d.", other.Addr(), other.Port(), d.catalog.Port()),
			fmt.Sprintf("Use --port %d.", other.Port()))
	default:
		d.find("silence", Problem, fmt.Sprintf("Nothing arrives on %v.", d.catalog), d.silenceAdvice(firewall))
	}
}

func (d *diagnosis) rpFilterCure() string {
	return fmt.Sprintf("set net.ipv4.conf.all.rp_filter and net.ipv4.conf.%s.rp_filter to 0 with sysctl.", d.host.iface)
}

func (d *diagnosis) silenceAdvice(firewall string) string {
	if d.host.loopback {
		return "Start `pbserver serve` on this machine, with the same --groups and --port."
	}
	advice := "Check that the server runs with --iface on this network, and with the same --groups and --port. " +
		"Behind a router it needs a --ttl above 1, and the router must route multicast."
	if len(d.sources) > 0 {
		advice += " Check that --source is the server's address."
	}
	if d.host.mtuBytes < ethernetMTU {
		advice += fmt.Sprintf(" The MTU here is small: start the server with --mtu %d.", d.host.mtuBytes)
	}
	if len(d.wire.queriers) == 0 {
		advice += " A snooping switch may pass nothing until the network has an IGMP or MLD querier."
	}
	if d.tapError != nil {
		advice += fmt.Sprintf(" Whether this machine drops the packets itself was not checked: %v. %s", d.tapError, firewall)
		if d.host.rpFilter {
			advice += " If the server is on another subnet, " + d.rpFilterCure()
		}
	}
	return advice
}

// checkChannels reports whether any channel was heard.
func (d *diagnosis) checkChannels() bool {
	silent := 0
	for _, p := range d.probes {
		// A slower channel could be silent by chance.
		if p.received == 0 && p.period() <= joinedPhase/8 {
			silent++
		}
	}
	heard := len(d.heardProbes())
	switch {
	case silent > 0 && heard == 0:
		mtu := 1280
		if d.host.mtuBytes < ethernetMTU {
			mtu = d.host.mtuBytes
		}
		d.find("channels", Problem, "The catalogue arrives, but none of the channels that were joined.",
			fmt.Sprintf("Their packets are larger, and may not fit a link on the way: start the server with --mtu %d. "+
				"Otherwise a switch or router filters the groups, or limits how many a port may join.", mtu))
	case silent > 0:
		d.find("channels", Problem, fmt.Sprintf("%d of the %d channels that were joined stay silent.", silent, len(d.probes)),
			"A switch may have run out of room for groups, or limit how many a port may join. Raise that, or lower the server's --channels.")
	case heard == 0:
		d.find("channels", Note, "The channels on the air send too seldom to be measured.", "Serve a title of a higher bit rate.")
	}
	return heard > 0
}

// checkStrays reports packets that were refused while others were accepted.
func (d *diagnosis) checkStrays() {
	s := d.stats
	if s.Damaged > 0 {
		d.find("damage", Warning, fmt.Sprintf("%d packets arrived damaged, and were dropped.", s.Damaged),
			"Look for a bad cable, port or network card.")
	}
	if strays := s.Foreign + s.OtherVersion + s.WrongKey + s.NeedsKey + s.Unsealed; strays > 0 {
		d.find("foreign", Warning, fmt.Sprintf("%d packets of another program, version or key arrived, and were dropped.", strays),
			"They take up bandwidth. Give each system --groups of its own.")
	}
}
