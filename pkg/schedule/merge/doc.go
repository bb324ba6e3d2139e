// Package merge lets viewers who start at different times share streams. A viewer plays from one stream while it
// stores a second that is further ahead. Once the first has reached what is stored, it ends, and the two have merged.
//
// A [Scheduler] does this for a server, as viewers come and go. [Solve] runs it, or one of the algorithms in
// VanDeGrift, "Scheduling Protocols for Media-on-Demand Systems", on a list of arrivals, and [Check] replays the result.
//
// Every stream runs at the play rate, so its origin, the time at which it sent or would have sent position 0, tells
// when it sends any position. The stream with the earlier origin is ahead. A live feed has the origin 0.
package merge
