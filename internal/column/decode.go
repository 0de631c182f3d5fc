package column

type code interface {
	uint8 | uint16 | uint32
}

// decodedSize returns the total length of the strings that v's codes stand for.
func decodedSize[T code](v *Vector, codes []T) int {
	size, offsets, valid := 0, v.Dict.Offsets, v.Valid
	for i, c := range codes {
		if valid == nil || Bit(valid, i) {
			size += int(offsets[int(c)+1] - offsets[c])
		}
	}
	return size
}

// decode appends those strings to data at end, sets their ends and returns the last. It may change bytes after that.
func decode[T code](data []byte, end int, ends []int32, v *Vector, codes []T) int {
	const block = 16
	offsets, valid, text := v.Dict.Offsets, v.Valid, v.Dict.Data
	var padded [4 * block]byte // Lets the entries of a tiny dictionary be copied as blocks too.
	if len(text) <= len(padded)-block {
		copy(padded[:], text)
		text = padded[:]
	}
	for i, c := range codes {
		if valid == nil || Bit(valid, i) {
			from, to := int(offsets[c]), int(offsets[int(c)+1])
			if to-from <= block && from+block <= len(text) && end+block <= len(data) {
				*(*[block]byte)(data[end:]) = [block]byte(text[from:])
			} else {
				copy(data[end:], text[from:to])
			}
			end += to - from
		}
		ends[i] = int32(end)
	}
	return end
}
