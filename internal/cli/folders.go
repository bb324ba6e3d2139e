package cli

import (
	"fmt"
	"os"
	"path/filepath"
)

// CachePath returns the given path, or else the one with this name in the user's cache folder. flag is for the
// error where there is no such folder.
func CachePath(given, name, flag string) (string, error) {
	return userPath(given, name, flag, "XDG_CACHE_HOME", os.UserCacheDir)
}

// ConfigPath is CachePath for what must not be lost.
func ConfigPath(given, name, flag string) (string, error) {
	return userPath(given, name, flag, "XDG_CONFIG_HOME", os.UserConfigDir)
}

func userPath(given, name, flag, variable string, standard func() (string, error)) (string, error) {
	if given != "" {
		return given, nil
	}
	dir, err := os.Getenv(variable), error(nil) // Go looks at it on Unix alone, macOS aside
	if !filepath.IsAbs(dir) {
		dir, err = standard()
	}
	if err != nil {
		return "", fmt.Errorf("%w; say where with %s", err, flag)
	}
	return filepath.Join(dir, "pbstream", name), nil
}
