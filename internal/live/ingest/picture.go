package ingest

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"

	"pbstream/internal/live"
	"pbstream/internal/media/mp4"
)

// role is what a NAL unit means to a feed, in either codec.
type role int

const (
	other role = iota
	needless
	slice
	keySlice
	recovery // the picture is a way in, though those around it may lean on earlier ones
	videoSet
	sequenceSet
	pictureSet
)

func roleOf(nal []byte, hevc bool) role {
	if hevc {
		switch kind := h265.NALUType(nal[0] >> 1 & 63); {
		case kind >= h265.NALUType_BLA_W_LP && kind <= h265.NALUType_CRA_NUT:
			return keySlice
		case kind < h265.NALUType_VPS_NUT:
			return slice
		case kind <= h265.NALUType_PPS_NUT:
			return videoSet + role(kind-h265.NALUType_VPS_NUT)
		case kind == h265.NALUType_AUD_NUT || kind == h265.NALUType_FD_NUT:
			return needless
		}
		return other
	}
	switch h264.NALUType(nal[0] & 31) {
	case h264.NALUTypeIDR:
		return keySlice
	case h264.NALUTypeNonIDR:
		return slice
	case h264.NALUTypeSPS:
		return sequenceSet
	case h264.NALUTypePPS:
		return pictureSet
	case h264.NALUTypeAccessUnitDelimiter, h264.NALUTypeFillerData:
		return needless
	case h264.NALUTypeSEI:
		if hasRecoveryPoint(h264.EmulationPreventionRemove(nal[1:])) {
			return recovery
		}
	}
	return other
}

// hasRecoveryPoint goes through H.264's supplemental messages. Television marks its key frames so, and has few IDRs.
func hasRecoveryPoint(messages []byte) bool {
	const recoveryPoint = 6
	number := func() (n int) {
		for more := true; more && len(messages) > 0; messages = messages[1:] {
			n, more = n+int(messages[0]), messages[0] == 0xff
		}
		return n
	}
	for len(messages) > 1 {
		if number() == recoveryPoint {
			return true
		}
		size := number()
		messages = messages[min(size, len(messages)):]
	}
	return false
}

// pictures turns H.264 or HEVC units into samples of MP4.
type pictures struct {
	hevc        bool
	sets        [][]byte // the parameter sets that last came together
	description mp4.Description
}

// sample returns nil for a unit without a picture. A key frame gets the parameter sets if it lacks them.
func (p *pictures) sample(unit []byte) (sample []byte, key bool) {
	var nals, sets [][]byte
	var has [pictureSet + 1]bool
	for nal := range bytes.SplitSeq(unit, []byte{0, 0, 1}) {
		if nal = bytes.TrimRight(nal, "\x00"); len(nal) == 0 {
			continue
		}
		r := roleOf(nal, p.hevc)
		if has[r] = true; r >= videoSet {
			sets = append(sets, nal)
		}
		if r != needless {
			nals = append(nals, nal)
		}
	}
	if has[sequenceSet] && has[pictureSet] && !slices.EqualFunc(sets, p.sets, bytes.Equal) {
		p.learn(sets)
	}
	if !has[slice] && !has[keySlice] {
		return nil, false
	}
	if key = (has[keySlice] || has[recovery]) && p.description != nil; key && !has[sequenceSet] {
		nals = slices.Concat(p.sets, nals)
	}
	sample = make([]byte, 0, len(unit)+4*len(nals))
	for _, nal := range nals {
		sample = append(binary.BigEndian.AppendUint32(sample, uint32(len(nal))), nal...)
	}
	return sample, key
}

// learn disregards sets that cannot be read.
func (p *pictures) learn(sets [][]byte) {
	byRole := map[role][][]byte{}
	for i, set := range sets {
		sets[i] = slices.Clone(set)
		byRole[roleOf(set, p.hevc)] = append(byRole[roleOf(set, p.hevc)], set)
	}
	describe := describeH264
	if p.hevc {
		describe = describeHEVC
	}
	if d := describe(byRole); d != nil && len(d) <= live.MaxDescriptionBytes {
		p.sets, p.description = sets, d
	}
}
