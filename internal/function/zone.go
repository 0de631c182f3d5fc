package function

import (
	"strings"
	"sync"
	"time"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

// namedZones caches the system's zones, since loading one reads a file.
var namedZones sync.Map

func findZone(name string) (*time.Location, error) {
	cached, _ := namedZones.Load(name)
	if zone, found := cached.(*time.Location); found {
		return zone, nil
	}
	if offset, err := time.Parse("-07:00", name); err == nil {
		_, seconds := offset.Zone()
		return time.FixedZone("", seconds), nil
	}
	name = strings.Clone(name) // The arguments of a host function point into memory that is reused.
	zone, err := time.LoadLocation(name)
	// Each file has endless spellings as a path, which would swell the cache.
	if err != nil || name == "" || strings.Contains(name, ".") || strings.Contains(name, "//") {
		return nil, invalid("%s is not a time zone that this system knows", sqlerr.Quote(name))
	}
	namedZones.Store(name, zone)
	return zone, nil
}

func convertZone(a []value) (value, error) {
	from, err := findZone(a[1].Str)
	if err != nil {
		return value{}, err
	}
	to, err := findZone(a[2].Str)
	if err != nil {
		return value{}, err
	}
	shown := types.ToTime(a[0], types.TimestampType)
	moment := time.Date(shown.Year(), shown.Month(), shown.Day(), shown.Hour(), shown.Minute(), shown.Second(), shown.Nanosecond(), from)
	_, offset := moment.In(to).Zone()
	return types.FromTime(moment.Add(time.Duration(offset) * time.Second))
}
