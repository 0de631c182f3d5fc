package rows

import (
	"slices"
	"sync"
	"sync/atomic"

	"github.com/wasmsql/wasmsql/internal/column"
	"github.com/wasmsql/wasmsql/internal/storage/segment"
)

// image is the changes of one state by column, as scans need them. Each piece is made at its first use.
type image struct {
	used atomic.Bool
	once sync.Once
	// tail and updates are records, and deleted is ids, all in ascending order.
	tail, updates records
	deleted       []int64
	columns       []atomic.Pointer[columnImage]
}

// stride is the most columns that reading one of them steps over, so that a wide table costs no more for each.
const stride = 16

// records is some records with their ascending ids. Once they are all added, it is safe for concurrent use.
type records struct {
	ids []int64
	all []string

	mu sync.Mutex
	// rests[k] has the records without their first (k+1)*stride columns.
	rests [][]string
}

func (r *records) add(id int64, record string) {
	r.ids, r.all = append(r.ids, id), append(r.all, record)
}

func (r *records) addAll(c *changes) {
	r.ids, r.all = slices.Grow(r.ids, c.Len()), slices.Grow(r.all, c.Len())
	for key, record := range c.All {
		r.add(int64(key.Head), record)
	}
}

// after returns the records without their first strides.
func (r *records) after(strides int) []string {
	r.mu.Lock()
	defer r.mu.Unlock()
	rest := r.all
	for k := range strides {
		if k == len(r.rests) {
			r.rests = append(r.rests, make([]string, len(rest)))
			for n, record := range rest {
				r.rests[k][n] = skip(record, stride)
			}
		}
		rest = r.rests[k]
	}
	return rest
}

// column returns one column of the records that have it, and their ids.
func (r *records) column(set *segment.Set, i int) (column.Vector, []int64) {
	var b column.Builder
	b.Init(set.Columns[i].Type)
	// ids is a start of r.ids, which cannot be appended to in place, for as long as no record lacks the column.
	ids := r.ids[:0:0]
	for n, record := range r.after(i / stride) {
		if record = skip(record, i%stride); !hasFirst(record) {
			continue
		}
		if b.Append(first(record)); len(ids) == n {
			ids = r.ids[: n+1 : n+1]
		} else {
			ids = append(ids, r.ids[n])
		}
	}
	return b.Vector(), ids
}

// columnImage is one column's layout, and its changes in that form.
type columnImage struct {
	layout     column.Layout
	tail       column.Vector
	updates    column.Vector
	updatedIDs []int64
	// tailBounds and updateBounds are NULL if all values are.
	tailBounds, updateBounds column.Bounds
}

func (r *Rows) openImage() *image {
	im := r.image
	im.once.Do(func() {
		im.used.Store(true)
		im.tail.addAll(&r.tail)
		for key, record := range r.patches.All {
			if id := int64(key.Head); record == deletion {
				im.deleted = append(im.deleted, id)
			} else {
				im.updates.add(id, record)
			}
		}
		im.columns = make([]atomic.Pointer[columnImage], len(r.set.Columns))
	})
	return im
}

func (im *image) column(set *segment.Set, i int) (*columnImage, error) {
	if c := im.columns[i].Load(); c != nil {
		return c, nil
	}
	c := new(columnImage)
	c.tail, _ = im.tail.column(set, i)
	c.updates, c.updatedIDs = im.updates.column(set, i)
	c.tailBounds, c.updateBounds = c.tail.Bounds(), c.updates.Bounds()
	var err error
	if c.layout, err = set.Columns[i].Layout(&c.tail, &c.updates); err != nil {
		return nil, err
	}
	im.columns[i].CompareAndSwap(nil, c)
	return im.columns[i].Load(), nil
}

// within returns the range of the ascending ids that lie from low to high.
func within(ids []int64, low, high int64) (from, to int) {
	from, _ = slices.BinarySearch(ids, low)
	to, _ = slices.BinarySearch(ids, high+1)
	return from, to
}

// positionsIn returns the positions, counted from the part's start, of those of the ascending ids that lie in a part,
// and the index of the first of them.
func positionsIn(part segment.Part, all segment.IDs, ids []int64) (positions []int, from int) {
	if len(ids) == 0 {
		return nil, 0
	}
	from, to := within(ids, all.At(part.From), all.At(part.To-1))
	for _, id := range ids[from:to] {
		positions = append(positions, all.Position(id)-part.From)
	}
	return positions, from
}
