package tabular

import (
	"slices"
	"strconv"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Options hands out settings by name, and remembers what was asked for, so that Check can refuse the rest.
// Each getter takes the setting's name and then its other spellings.
type Options struct {
	left  []plan.Option
	known []string
	err   error
}

// NewOptions returns the settings of a list.
func NewOptions(list []plan.Option) *Options { return &Options{left: slices.Clone(list)} }

// Refuse records a mistake in a setting, which Check returns.
func (o *Options) Refuse(format string, args ...any) {
	if o.err == nil {
		o.err = sqlerr.New(sqlerr.Invalid, format, args...)
	}
}

// List returns a setting's values, and whether it is given.
func (o *Options) List(names ...string) (values []string, given bool) {
	o.known = append(o.known, names[0])
	o.left = slices.DeleteFunc(o.left, func(option plan.Option) bool {
		if !slices.Contains(names, strings.ToLower(option.Name)) {
			return false
		}
		if given {
			o.Refuse("option %s is given twice", names[0])
		}
		values, given = option.Values, true
		return true
	})
	return values, given
}

// Text returns a setting of one value, and whether it is given.
func (o *Options) Text(names ...string) (string, bool) {
	values, given := o.List(names...)
	if given && len(values) != 1 {
		o.Refuse("option %s takes one value", names[0])
	}
	if len(values) == 0 {
		return "", false
	}
	return values[0], true
}

// Choice returns a setting that is one of some words in lower case, the first of them by default.
func (o *Options) Choice(name string, words ...string) string {
	text, given := o.Text(name)
	if word := strings.ToLower(text); slices.Contains(words, word) {
		return word
	}
	if given {
		o.Refuse("option %s is one of %s, not %s", name, strings.Join(words, ", "), sqlerr.Quote(text))
	}
	return words[0]
}

// Bool returns a flag, and whether it is given.
func (o *Options) Bool(names ...string) (value, given bool) {
	values, given := o.List(names...)
	switch text := strings.ToLower(strings.Join(values, ",")); text {
	case "", "true", "1", "on":
		return given, given
	case "false", "0", "off":
	default:
		o.Refuse("option %s is true or false, not %s", names[0], sqlerr.Quote(text))
	}
	return false, true
}

// Count returns a whole number that is at least least, or else fallback.
func (o *Options) Count(name string, least, fallback int) int {
	text, given := o.Text(name)
	if !given {
		return fallback
	}
	n, err := strconv.ParseInt(text, 10, 32)
	if err != nil || int(n) < least {
		o.Refuse("option %s is a whole number from %d up, not %s", name, least, sqlerr.Quote(text))
		return fallback
	}
	return int(n)
}

// Check returns the first mistake, or refuses a setting that nobody asked for. what names the task.
func (o *Options) Check(what string) error {
	if len(o.left) > 0 {
		slices.Sort(o.known)
		o.Refuse("unknown option %s for %s; the options are %s",
			sqlerr.Quote(o.left[0].Name), what, strings.Join(o.known, ", "))
	}
	return o.err
}
