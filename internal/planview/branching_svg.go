package planview

import (
	"fmt"
	"io"
	"slices"
)

// The layout of a graph, in pixels.
const (
	portionWidth   = 176
	portionHeight  = 84
	portionPitch   = portionHeight + 22
	portionColumns = 5
	// Beyond these a chart is no longer read, and only grows.
	mostArrows = 120
	mostPanels = 8
)

// portionInks tell neighbouring portions apart, also for the colour-blind, and are dark enough for white numbers.
var portionInks = [...]string{"#3b52a0", "#b8620a", "#18846f", "#a03b7d", "#2279a0", "#6b7014", "#482475", "#7a5548"}

func portionInk(portion int) string { return portionInks[portion%len(portionInks)] }

// WriteSVG writes a self-contained chart: the graph with each portion's channels, and what each path receives in
// each lane against what it plays.
func (b Branching) WriteSVG(w io.Writer) error {
	var p page
	p.begin(b.heading(), "The server sends "+b.serverSummary()+", for any number of viewers. 1x is the title's bit rate.")
	b.drawGraph(&p)
	for _, sentence := range b.verdicts() {
		p.text(margin, p.y, bodyText, sentence)
		p.y += 20
	}
	p.y += 26
	b.drawPaths(&p)
	return p.write(w, b.heading())
}

// arrows returns the pairs of portions that some path plays one after the other.
func (b Branching) arrows() (arrows [][2]int) {
	known := map[[2]int]bool{}
	for _, path := range b.Paths {
		for i, to := range path[1:] {
			if arrow := [2]int{path[i], to}; !known[arrow] {
				arrows, known[arrow] = append(arrows, arrow), true
			}
		}
	}
	return arrows
}

// depths returns for each portion the most arrows that lead to it, leaving out those that would close a circle.
func depths(portions int, arrows [][2]int) []int {
	depth, next := make([]int, portions), make([][]int, portions)
	var reaches func(from, to int, seen []bool) bool
	reaches = func(from, to int, seen []bool) bool {
		seen[from] = true
		return from == to || slices.ContainsFunc(next[from], func(n int) bool { return !seen[n] && reaches(n, to, seen) })
	}
	var push func(portion, least int)
	push = func(portion, least int) {
		if depth[portion] < least {
			depth[portion] = least
			for _, n := range next[portion] {
				push(n, least+1)
			}
		}
	}
	for _, arrow := range arrows {
		if from, to := arrow[0], arrow[1]; !reaches(to, from, make([]bool, portions)) {
			next[from] = append(next[from], to)
			push(to, depth[from]+1)
		}
	}
	return depth
}

// spot is a portion's top left corner, and the height of the gap below its band.
type spot struct{ x, y, gap float64 }

// place puts the portions in columns by depth, in bands that read like lines of text. It returns their corners.
func place(depth []int, top float64) (corners []spot, bottom float64) {
	columns := make([][]int, slices.Max(depth)+1)
	for portion, d := range depth {
		columns[d] = append(columns[d], portion)
	}
	pitch := min(1.7*portionWidth, (plotRight-margin-portionWidth)/float64(max(1, min(len(columns), portionColumns)-1)))
	corners = make([]spot, len(depth))
	for band := range slices.Chunk(columns, portionColumns) {
		rows := len(slices.MaxFunc(band, func(a, b []int) int { return len(a) - len(b) }))
		for i, column := range band {
			for row, portion := range column {
				corners[portion] = spot{
					x: margin + float64(i)*pitch, y: top + (float64(row)+float64(rows-len(column))/2)*portionPitch, gap: top + float64(rows)*portionPitch - 9,
				}
			}
		}
		top += float64(rows)*portionPitch + 8
	}
	return corners, top
}

func (b Branching) drawGraph(p *page) {
	arrows, remark := b.arrows(), "a column is a channel, as tall as its segment on a logarithmic scale"
	depth := depths(len(b.Portions), arrows[:min(len(arrows), mostArrows)])
	if len(arrows) > mostArrows {
		arrows, remark = nil, remark+"; there are too many arrows to draw"
		for i := range depth {
			depth[i] = i
		}
	}
	p.heading("Portions", remark)
	corners, bottom := place(depth, p.y+4)
	for _, arrow := range arrows {
		drawArrow(p, corners[arrow[0]], corners[arrow[1]], depth[arrow[1]] == depth[arrow[0]]+1)
	}
	shortest, longest := b.segmentRange()
	for i, portion := range b.Portions {
		x, y := corners[i].x, corners[i].y
		p.rect(x, y, portionWidth, portionHeight, "#f1f4f7")
		p.rect(x, y, 3, portionHeight, portionInk(i))
		p.text(x+10, y+18, headingText, shorten(portion.Name, 17))
		p.text(x+10, y+34, bodyText, readable(portion.Seconds)+", "+count(len(portion.Segments), "channel"))
		floor, pitch := y+portionHeight-5, min(14, (portionWidth-18)/float64(len(portion.Segments)))
		lengths := newAxis(shortest/3, longest, floor, y+41)
		for k, segment := range portion.Segments {
			top := min(floor-1, lengths.at(b.Segments[segment].Seconds))
			p.rect(x+10+float64(k)*pitch, top, 0.8*pitch, floor-top, portionInk(i))
		}
	}
	p.y = bottom + 12
}

// drawArrow goes straight on to the next column, and else round the portions, through the gap below them.
func drawArrow(p *page, from, to spot, next bool) {
	x1, y1, x2, y2 := from.x+portionWidth, from.y+portionHeight/2, to.x, to.y+portionHeight/2
	path := fmt.Sprintf("C%.1[1]f %.1[2]f %.1[1]f %.1[3]f %.1[4]f %.1[3]f", (x1+x2)/2, y1, y2, x2-7)
	if !next || x2 < x1 {
		path = fmt.Sprintf("h10V%.1fH%.1fV%.1fh11", from.gap, x2-18, y2)
	}
	fmt.Fprintf(p, `<path d="M%.1f %.1f%s" fill="none" stroke="%s" stroke-width="1.5" stroke-linejoin="round"/>`+"\n", x1, y1, path, faintInk)
	fmt.Fprintf(p, `<path d="M%.1f %.1fl-8 4v-8z" fill="%s"/>`+"\n", x2, y2, faintInk)
}
