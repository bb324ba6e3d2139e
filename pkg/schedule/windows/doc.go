// Package windows broadcasts many titles on few channels, after "Scheduling
// Techniques for Media-on-Demand" by Amotz Bar-Noy, Richard E. Ladner and Tami
// Tamir.
//
// Titles are cut into segments of one length, and a channel sends one segment
// in each time slot. A viewer stores whatever comes from its request on, and
// starts to play d slots later (the paper's shifting). So segment z, counted
// from 0, must come once in any d + z slots: that is its window. Segments of
// different titles may share a channel.
//
// [Solve] finds a short delay for given channels, and [FewestChannels] few
// channels for a given delay. [Pack] takes windows of any origin, such as a
// title whose bit rate varies. Every function is pure, and its time is bounded
// by a count of steps, so the same problem always has the same answer.
package windows
