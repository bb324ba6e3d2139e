// Package graph plans the periodic broadcast of a branching title, whose paths
// lead through shared portions that are each sent only once. The model is the
// ideal one of package schedule: a constant bit rate, no headers and no loss.
//
// It follows "Optimized Periodic Broadcast of Non-linear Media" by Niklas
// Carlsson, Anirban Mahanti, Zongpeng Li and Derek Eager. A plan is a number
// of channels for each portion and an order of reception for each path. Given
// those, a linear program yields the segments' lengths. [Solve] searches over
// them, and [Check] replays the result.
//
// Rates are multiples of the play rate, and times are seconds. The package
// reads no clock: a time limit comes as a context's deadline.
package graph
