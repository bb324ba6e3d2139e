package rig

// Edge starts `pbserver edge` on a free HTTP port, and waits until it holds its prefixes.
func (m *Machine) Edge(args ...string) *Service {
	m.tb.Helper()
	p := m.Start("pbserver", append([]string{"edge", "--http", "127.0.0.1:0"}, args...)...)
	return m.service(p, &p.Stderr)
}
