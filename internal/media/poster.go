package media

import (
	"bytes"
	"context"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"slices"
	"time"

	"pbstream/internal/media/ffmpeg"
	"pbstream/internal/media/mp4"
)

const (
	posterSide     = 320
	maxPosterBytes = 12_000
	// Brightness that varies less than this, of 255, is a fade or a title card.
	tellingContrast = 32
)

// Poster returns a JPEG of at most 12 kB, 320 pixels on its longer side: the
// cover art, or else a picture that shows something. It returns nil if there
// is neither, or no ffmpeg to decode them.
func (f *Film) Poster(ctx context.Context) []byte {
	if !ffmpeg.Installed() {
		return nil
	}
	contents, err := ffmpeg.Probe(ctx, f.posterPath)
	if err != nil {
		return nil
	}
	if i := slices.IndexFunc(contents.Streams, ffmpeg.Stream.IsCover); i >= 0 {
		if cover, err := ffmpeg.Picture(ctx, f.posterPath, contents.Streams[i], 0, posterSide); err == nil {
			return smallJPEG(cover)
		}
	}
	pictures, ok := mainStream(contents)
	if !ok || f.movie.First(mp4.Video) == nil {
		return nil
	}
	var best image.Image
	bestContrast := -1.0
	// Past the opening titles and well before the ending. Only the first
	// picture is sure to exist.
	for _, percent := range []int64{10, 25, 45, 0} {
		picture, err := ffmpeg.Picture(ctx, f.posterPath, pictures, time.Duration(int64(f.Duration())/100*percent), posterSide)
		if err != nil {
			continue
		}
		if c := contrast(picture); c > bestContrast {
			best, bestContrast = picture, c
		}
		if bestContrast >= tellingContrast {
			break
		}
	}
	if best == nil {
		return nil
	}
	return smallJPEG(best)
}

// contrast is the standard deviation of a picture's brightness.
func contrast(picture image.Image) float64 {
	var n, sum, squares float64
	b := picture.Bounds()
	for y := b.Min.Y; y < b.Max.Y; y += 2 {
		for x := b.Min.X; x < b.Max.X; x += 2 {
			v := float64(color.GrayModel.Convert(picture.At(x, y)).(color.Gray).Y)
			n, sum, squares = n+1, sum+v, squares+v*v
		}
	}
	return math.Sqrt(max(squares/n-sum*sum/n/n, 0))
}

func smallJPEG(picture image.Image) []byte {
	var out bytes.Buffer
	for _, quality := range []int{80, 70, 60, 45, 30, 15, 5, 1} {
		out.Reset()
		if jpeg.Encode(&out, picture, &jpeg.Options{Quality: quality}) == nil && out.Len() <= maxPosterBytes {
			return out.Bytes()
		}
	}
	return nil
}
