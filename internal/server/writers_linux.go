package server

import (
	"errors"
	"slices"

	"golang.org/x/sys/unix"

	"pbstream/internal/server/lineup"
)

// localFileSystems are those on which a refused lease means a writer. NFS and SMB refuse one for other reasons too.
var localFileSystems = []uint32{
	unix.EXT4_SUPER_MAGIC, unix.XFS_SUPER_MAGIC, unix.BTRFS_SUPER_MAGIC, unix.F2FS_SUPER_MAGIC, unix.TMPFS_MAGIC,
	unix.OVERLAYFS_SUPER_MAGIC, 0x2fc12fc1, // the last is ZFS
}

// writersOf asks for a read lease, which Linux grants only while nobody has the file open for writing. It answers
// the file's owner, and a process with CAP_LEASE.
func writersOf(path string) lineup.Writers {
	var system unix.Statfs_t
	if err := unix.Statfs(path, &system); err != nil || !slices.Contains(localFileSystems, uint32(system.Type)) {
		return lineup.WritersUnknown
	}
	fd, err := unix.Open(path, unix.O_RDONLY|unix.O_NONBLOCK|unix.O_CLOEXEC, 0)
	if err != nil {
		return lineup.WritersUnknown
	}
	defer unix.Close(fd)
	switch _, err := unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_RDLCK); {
	case err == nil:
		// Closing would not end the lease while a child that is being started shares the descriptor.
		_, _ = unix.FcntlInt(uintptr(fd), unix.F_SETLEASE, unix.F_UNLCK)
		return lineup.NoWriters
	case errors.Is(err, unix.EAGAIN):
		return lineup.SomeWriters
	}
	return lineup.WritersUnknown
}
