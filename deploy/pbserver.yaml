# pbserver's settings, each at its default. Use it with: pbserver serve --config FILE
#
# Every flag is a key. A flag or an environment variable (PBSERVER_IFACE for iface) overrides the key.
# A key with nothing behind it counts as left out. Relative paths count from this file's folder.
# SIGHUP reads the file again. docs/configuration.md says more.
version: 1

# ---- Library. A reload applies these.

# Films, and folders of films. Folders are watched, with all below them.
paths:
#  - /srv/films

# Settings for single titles, under the file's name or the end of its path. Each takes any key of "Plan" below,
# a name to show, and a popularity for total-bandwidth, which is 1 for a title without one.
titles:
#  safety-briefing:
#    name: Safety briefing
#    popularity: 10
#  drama/hamlet.mkv:
#    bandwidth: 8x
#    transcode: true

# What all titles together may send, like 200M. It is shared by popularity, and no title gets more than its
# bandwidth. Without it there is no limit: every film adds its bandwidth to the load on the network.
total-bandwidth:
# A file with each title's prefix, as `pbserver simulate placement --disk SIZE --json` prints them. Edges take it too.
placement:
# How long a new file must stay unchanged before its copy counts as finished.
settle: 5s
# How often the folders are read anyway, for network shares, which report no changes.
rescan: 1m
# How long a pack that no server uses stays in the store. 0s keeps it for ever.
keep-unused: 168h

# ---- Shared files, which anyone can fetch with `pbclient get`. Their folders are watched. These keys need a restart.

# Files, or folders of files. The subtitle files beside the films are shared in any case.
share:
# What the shared files send together, on top of the titles. Without it: 10M if anything is shared.
share-bandwidth:

# ---- Live feeds. These keys need a restart.

# Feeds of MPEG-TS with H.264 or HEVC and AAC, each as NAME=SOURCE: [lecture=-, "match=udp://127.0.0.1:5000"].
# UDP has no authentication; add ?from=ADDR to hear one sender alone.
live:
# How far viewers can rewind a feed. The store holds that much of each.
window: 2h
# How long a source must be silent for its feed to count as ended.
feed-timeout: 1m
# A folder into which each feed that ends is saved, as far as the window holds it. It is served too.
keep-feeds:

# ---- Plan. A reload applies these, mtu aside, and packs the titles that they change again.

# What one title sends, or each of its layers: bits a second (60M), or a multiple of its bit rate.
bandwidth: 15x
# Channels, and so multicast groups, for one title at most. With the scheme windows, for all titles together.
channels: 60
# The viewers' speeds to plan for, each with an optional weight: 2x,4x:3. Without it: those of 2x, 4x and 10x
# that can hear a channel.
clients:
# What to make least: each class's wait against its best possible (relative), or the mean wait (mean).
objective: relative
# ohpb serves all classes, and opb the first. windows puts all titles on a few groups, for a longer wait.
scheme: ohpb
# With the scheme windows, the most segments of a title. Without it: 200.
segments:
# broadcast sends a title all the time, on-demand as merged streams while it is watched, and auto in whichever way
# costs less. Only broadcast reaches one-way viewers.
delivery: broadcast
# Packet loss to absorb without a stall, up to 50%.
loss: 2%
# How long a join and a leave take on the viewers' network. A leave takes 2.1s on switches without fast leave.
join-latency: 20ms
leave-latency: 100ms
# The largest packet that the network carries.
mtu: 1500
# Re-encode pictures that browsers refuse or MP4 cannot hold. Needs ffmpeg.
transcode: false
# Picture heights to encode as layers, like 360p,720p,1080p. Needs ffmpeg.
ladder:
# Make layers of an H.264 or HEVC film's frames, without re-encoding.
frame-layers: false
# Let viewers without a back channel start at each chapter after a short wait. That takes much more bandwidth.
entry-chapters: false
# Likewise, at every multiple of this time, like 10m.
entry-every:
# Leave this much of a title's beginning to edges, like 5m, and broadcast no more than the rest needs. One-way viewers
# then wait that long.
prefix:

# ---- For `pbserver edge` alone, which also takes placement and all that follows. These keys need a restart.

# The back channel of the server whose titles to hold, like http://films.example:8470.
origin:
# Follow the origin only if it has one of these keys, which `pbserver key` prints there.
trust:
# The most that the prefixes take together.
disk: 10G
# Serve only these networks, like [10.1.0.0/16]. Without it: all that hear the edge.
viewers:

# ---- Network. These need a restart. Clients must have the same ipv6, groups, port and key-file.

# The network interface, or auto. Without it: loopback, so nothing leaves this machine.
iface:
# Use IPv6 multicast.
ipv6: false
# The multicast groups to use. Without it: 239.192.0.0/10, or ff15::7040:0/106 with ipv6.
groups:
# The UDP port of all groups.
port: 8472
# A file with a shared secret of at least 16 bytes. It encrypts and authenticates every packet.
key-file:
# Use multicast alone, and offer no back channel.
one-way: false
# Routers that packets may cross, plus one.
ttl: 1
# The packets' traffic class, from 0 to 63. Video often has 34 (AF41).
dscp: 0

# ---- The back channel. These need a restart.

# HOST:PORT for the back channel alone, so that http can be out of viewers' reach. Without it: the same as http.
back-channel:
# The most that is sent at clients' request, over HTTP and as streams. What goes over HTTP comes on top of total-bandwidth.
back-channel-bandwidth: 200M
# Requests that one address may make in a second.
client-requests: 500
# Answers that one address may have open at once.
client-streams: 128

# ---- The server itself. These need a restart, log-level aside.

# Where packed titles are kept. Each takes twice its size. Without it: in the user's cache folder.
store:
# The key that signs the catalogue. It is made on first use. Without it: in the user's config folder.
signing-key:
# HOST:PORT for /metrics, /healthz, the status and the back channel. Without it: port 8470 of the interface,
# or a free one if that is taken.
http:
# The least that is logged: debug, info, warn or error.
log-level: info
# How log lines are written: text or json.
log-format: text
