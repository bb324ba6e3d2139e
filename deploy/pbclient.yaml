# pbclient's settings, each at its default. Use it with any command, as in: pbclient daemon --config FILE
#
# Every flag is a key. A flag or an environment variable (PBCLIENT_IFACE for iface) overrides the key.
# A key with nothing behind it counts as left out. Relative paths count from this file's folder.
# docs/configuration.md says more.
version: 1

# ---- Network. The server must have the same ipv6, groups, port and key-file.

# The network interface, or auto. Without it: loopback, so only a server on this machine is heard.
iface:
# Use IPv6 multicast.
ipv6: false
# The multicast groups to use. Without it: 239.192.0.0/10, or ff15::7040:0/106 with ipv6.
groups:
# The UDP port of all groups.
port: 8472
# A file with a shared secret of at least 16 bytes. It encrypts and authenticates every packet.
key-file:
# Use multicast alone, and no back channel to the server.
one-way: false
# Accept only the servers with these keys, which `pbserver key` prints. Without it: any server.
trust:
# Get these servers' catalogues over HTTP where no multicast arrives. Each is HOST or HOST:PORT.
server:
#  - 192.168.1.10
# Join source-specifically, for the servers with these addresses.
source:
#  - 192.168.1.10

# ---- Receiving

# The most to receive: bits a second for all titles (20M), or a multiple of each one's bit rate (4x).
# Without it: the least that gives the shortest wait, and for a layered title what the link is found to carry.
bandwidth:
# The highest quality of a layered title to receive, such as 720p or lowest. Without it: the best.
quality:
# How long the start of a layered title may be put off for a better quality. Without it: start at once, and improve.
max-wait:
# How bandwidth is shared among layers: deadline, or paper for the policy of Shi et al.
adaptation: deadline
# Where received data waits to be played. Without it: in the user's cache folder.
spool:
# The most that the spool holds.
spool-limit: 50G
# How long to wait for a server that has fallen silent.
patience: 60s

# ---- daemon

# Where players connect. Give :8471 to serve other machines too.
http: 127.0.0.1:8471
# A secret to require of every browser and player, or a file that holds it.
token:
token-file:
# The most players that are served at once. Without it: 100.
max-viewings:

# ---- play

# The player to run, with the title's URL as its last argument. Without it: mpv, ffplay or VLC.
player:
# How long to wait for a title to come on the air. Without it: up to 5s.
wait:

# ---- Logs

# The least that is logged: debug, info, warn or error.
log-level: info
# How log lines are written: text or json.
log-format: text
