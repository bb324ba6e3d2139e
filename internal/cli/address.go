package cli

import (
	"cmp"
	"fmt"
	"net"
	"strconv"
	"strings"
)

// ServerAddress returns HOST:PORT for a server that a flag names by its host, with or without a port and "http://".
func ServerAddress(flag, given string) (string, error) {
	text := strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(given), "http://"), "/")
	if strings.HasPrefix(text, "https://") {
		return "", Usage(flag + " takes http:// and not https://; --key-file encrypts the back channel")
	}
	host, port, err := net.SplitHostPort(text)
	if err != nil {
		host = strings.Trim(text, "[]")
	}
	number, err := strconv.ParseUint(cmp.Or(port, "8470"), 10, 16)
	if err != nil || number == 0 || host == "" || strings.ContainsAny(host, "/ ") {
		return "", Usage(fmt.Sprintf("%s %q is not a host; write it like 192.168.1.10 or films.example:8470", flag, given))
	}
	return net.JoinHostPort(host, strconv.FormatUint(number, 10)), nil
}
