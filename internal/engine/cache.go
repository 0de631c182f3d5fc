package engine

import "sync"

const (
	// An entry's weight stands for its memory, which grows with its text.
	entryWeight      = 512
	generationWeight = 1024 * entryWeight
)

// cache maps texts to what was made of them. It holds two generations: when the young one is full, the old one
// is dropped, except for the entries that were used meanwhile. The zero cache is empty and safe for concurrent use.
type cache[T any] struct {
	mu         sync.RWMutex
	young, old map[string]*cacheEntry[T]
	weight     int
}

type cacheEntry[T any] struct {
	text  string
	value *T
}

// get returns nil for a text that is missing. It does not keep text.
func (c *cache[T]) get(text string) *T {
	c.mu.RLock()
	entry, young := c.young[text]
	if !young {
		entry = c.old[text]
	}
	c.mu.RUnlock()
	if entry == nil {
		return nil
	}
	if !young {
		c.put(entry.text, entry.value)
	}
	return entry.value
}

func (c *cache[T]) put(text string, value *T) {
	weight := entryWeight + len(text)
	if weight > generationWeight {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.young == nil || c.weight+weight > generationWeight {
		c.young, c.old, c.weight = map[string]*cacheEntry[T]{}, c.young, 0
	}
	c.young[text] = &cacheEntry[T]{text, value}
	c.weight += weight
}

func (c *cache[T]) clear() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.young, c.old = nil, nil
}
