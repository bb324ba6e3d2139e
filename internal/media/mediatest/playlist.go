package mediatest

import "regexp"

var playlistURI = regexp.MustCompile(`(?m)^([^#\n].*)$|[:,]URI="([^"]*)"$`)

// PlaylistURIs returns every URI in an HLS playlist, in order.
func PlaylistURIs(playlist string) []string {
	var uris []string
	for _, m := range playlistURI.FindAllStringSubmatch(playlist, -1) {
		uris = append(uris, m[1]+m[2])
	}
	return uris
}
