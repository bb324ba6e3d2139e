package ffmpeg

import (
	"bytes"
	"context"
	"fmt"
	"image"
	"image/png"
	"time"
)

// Picture decodes the picture of a stream that shows at a time, upright, with
// square pixels, and scaled to fit a square of the given side.
func Picture(ctx context.Context, path string, s Stream, at time.Duration, side int) (image.Image, error) {
	args := []string{"-nostdin"}
	if at > 0 {
		args = append(args, "-ss", fmt.Sprintf("%.3f", at.Seconds()))
	}
	args = append(append(args, input(path)...),
		"-map", fmt.Sprintf("0:%d", s.Index), "-frames:v", "1", "-vsync", "passthrough",
		"-vf", fmt.Sprintf("scale='max(%[1]d*min(dar,1),1)':'max(%[1]d/max(dar,1),1)',setsar=1", side),
		"-pix_fmt", "rgb24", "-c:v", "png", "-f", "image2pipe", "pipe:1")
	var out bytes.Buffer
	if err := run(ctx, "ffmpeg", args, &out); err != nil {
		return nil, err
	}
	return png.Decode(&out)
}
