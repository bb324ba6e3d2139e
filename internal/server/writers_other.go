//go:build !linux

package server

import "pbstream/internal/server/lineup"

func writersOf(string) lineup.Writers { return lineup.WritersUnknown }
