# A second viewing uses what the first has received, and adds no membership.
at 0s     each 2
at 0s     open a 0
at 5s     expect joined 3 4
at 5s     open b 0
at 5s     expect b plays, 0 stalls
at 5s     expect joined 3 4
at 6s     close a
at 6s     expect joined 3 4
at 6s     close b
at 6s     expect joined
