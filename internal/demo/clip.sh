#!/bin/sh
# Draws clip.mp4, the film that `pbserver demo` broadcasts. Needs ffmpeg with libx264 and the DejaVu fonts.
set -eu
text() { printf "drawtext=font=DejaVu Sans:fontcolor=white:x=(w-tw)/2:y=%s:fontsize=%s:text='%s':enable='between(t,%s,%s)'," "$@"; }
ffmpeg -v error -y \
	-f lavfi -i 'gradients=s=640x360:r=25:d=40:c0=0x0b2545:c1=0x13689b:c2=0x5b2a86:n=3:speed=0.004:seed=7' \
	-f lavfi -i "aevalsrc='0.1*exp(-5*mod(t,1))*sin(2*PI*220*pow(2,mod(floor(t)*7,12)/12)*t)':s=44100:d=40" \
	-filter_complex "color=c=0xffc857:s=640x6:r=25[bar];[0][bar]overlay=x='w*t/40-w':y=H-h:shortest=1,\
$(text 80 64 pbstream 0 40)\
$(text 180 24 'This clip is on the air all the time.' 0 9.9)\
$(text 180 24 'Its segments cycle on multicast groups.' 10 19.9)\
$(text 180 24 'You started it when you liked.' 20 29.9)\
$(text 180 24 'A thousand viewers would cost no more.' 30 40)\
$(text 260 36 '%{pts\:gmtime\:0\:%M\\\:%S}' 0 40)format=yuv420p[v]" \
	-map '[v]' -map 1 -c:v libx264 -preset veryslow -crf 24 -g 100 -c:a aac -b:a 32k -ac 1 \
	-map_metadata -1 -fflags +bitexact -movflags +faststart clip.mp4
