# A lane takes the next segment once the group that it left has drained.
at 0s     link 2
at 0s     open a 0
at 0s     expect joined 0 1
at 1s     expect joined 1
at 1.1s   expect joined 1 2
# Segment 5 will be whole at 20.2 s and is due at 19 s, so the wait is 1.2 s and the slack.
at 1.25s  expect a waits, 0 stalls
at 1.26s  expect a plays, 0 stalls
at 2.1s   expect joined 2 3
at 30s    expect a plays, 0 stalls
at 30s    expect joined
