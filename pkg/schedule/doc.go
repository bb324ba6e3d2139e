// Package schedule cuts a title into segments for periodic broadcast, in the
// ideal model: a constant bit rate, no headers, no loss and no latency.
//
// It follows "Scalable Streaming for Heterogeneous Clients" by Liqi Shi,
// Phillipa Sessini, Anirban Mahanti, Zongpeng Li and Derek L. Eager. [OHPB] is
// that paper's scheme; [OPB], [HeRO] and [BroadCatch] are its baselines.
//
// Rates are multiples of the play rate and times are fractions of the title's
// length, so one plan serves a title of any length and bit rate. Every function
// is pure and safe for concurrent use.
package schedule
