package function

import (
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// pathStep leads to a member of an object or an element of an array.
type pathStep struct {
	key               string
	inObject, inArray bool
	every             bool
}

func followPath(root gjson.Result, path string) (gjson.Result, error) {
	steps, ok := parsePath(path)
	if !ok {
		return root, invalid("%s is not a JSON path", sqlerr.Quote(path))
	}
	found, several := []gjson.Result{root}, false
	for _, step := range steps {
		var next []gjson.Result
		for _, parent := range found {
			next = step.follow(next, parent)
		}
		found, several = next, several || step.every
	}
	if !several {
		return append(found, gjson.Result{})[0], nil
	}
	raw := make([]string, len(found))
	for i, r := range found {
		raw[i] = r.Raw
	}
	return gjson.Parse("[" + strings.Join(raw, ",") + "]"), nil
}

// follow appends the values that the step leads to.
func (s pathStep) follow(found []gjson.Result, parent gjson.Result) []gjson.Result {
	switch {
	case s.inObject && parent.IsObject():
		for key, member := range parent.ForEach {
			if s.every {
				found = append(found, member)
			} else if key.Str == s.key {
				return append(found, member)
			}
		}
	case s.inArray && parent.IsArray():
		elements := parent.Array()
		if s.every {
			return append(found, elements...)
		}
		index, err := strconv.Atoi(s.key)
		if index < 0 {
			index += len(elements)
		}
		if err == nil && index >= 0 && index < len(elements) {
			return append(found, elements[index])
		}
	}
	return found
}

func parsePath(path string) (steps []pathStep, ok bool) {
	if pointer, isPointer := strings.CutPrefix(path, "/"); isPointer {
		for key := range strings.SplitSeq(pointer, "/") {
			key = strings.ReplaceAll(strings.ReplaceAll(key, "~1", "/"), "~0", "~")
			steps = append(steps, pathStep{key: key, inObject: true, inArray: true})
		}
		return steps, true
	}
	rest, isPath := strings.CutPrefix(path, "$")
	if !isPath {
		return []pathStep{{key: path, inObject: true}}, true
	}
	for rest != "" {
		var step pathStep
		if step, rest, ok = cutStep(rest); !ok {
			return nil, false
		}
		steps = append(steps, step)
	}
	return steps, true
}

func cutStep(path string) (step pathStep, rest string, ok bool) {
	switch {
	case strings.HasPrefix(path, `."`):
		step.key, rest, ok = strings.Cut(path[2:], `"`)
		step.inObject = true
		return step, rest, ok
	case path[0] == '.':
		end := 1 + strings.IndexAny(path[1:]+".", ".[")
		return pathStep{key: path[1:end], inObject: true, every: path[1:end] == "*"}, path[end:], end > 1
	case path[0] == '[':
		step.key, rest, ok = strings.Cut(path[1:], "]")
		step.key, step.inArray, step.every = strings.TrimPrefix(step.key, "#"), true, step.key == "*"
		_, err := strconv.Atoi(step.key)
		return step, rest, ok && (err == nil || step.every)
	default:
		return step, "", false
	}
}
