package plan

import "time"

// Late returns about how many bytes the channels cannot bring a lead ahead of their time, to a viewer who hears them
// all and plays from a place at once. It takes the bit rate within a segment for constant.
func (p *Plan) Late(place, lead time.Duration) (bytes int64) {
	for i, s := range p.Segments {
		end := p.Duration
		if i+1 < len(p.Segments) {
			end = p.Segments[i+1].Due
		}
		takes, each := s.TimeFor(s.Needed), max(1, (end-s.Due)/time.Duration(s.Blocks))
		for block := range s.Blocks {
			ahead := s.Due + time.Duration(block)*each - place
			heard := float64(max(0, ahead-lead-p.JoinLatency)) / float64(takes)
			played := float64(max(0, -ahead)) / float64(each)
			bytes += int64(float64(s.Bytes) / float64(s.Blocks) * max(0, 1-heard-played))
		}
	}
	return bytes
}
