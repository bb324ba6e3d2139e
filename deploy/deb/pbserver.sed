# Turns the sample config into the package's.
1s|.*|# pbserver's settings, each at its default but for paths, store and signing-key.|
s|^#  - /srv/films$|  - /srv/pbstream|
s|^store:$|store: /var/cache/pbserver|
s|^signing-key:$|signing-key: /var/lib/pbserver/server.key|
