package function

import (
	"bytes"
	"encoding/json"
	"math"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

func jsonFamily() family {
	const (
		intro = "JSON is text. A path is `$.a.b[0]`, with `[#-1]` for the last element and `*` for every member or element; " +
			"a JSON pointer such as `/a/b/0`; or a single key or index. A path that leads nowhere gives NULL, one with `*` an array, and malformed JSON an error."
		located = "json VARCHAR, path VARCHAR"
		whole   = "json VARCHAR, [path VARCHAR = '$']"
	)
	return family{title: "JSON", kind: ScalarKind, intro: intro, entries: []entry{
		{"json_extract json_extract_path", "json VARCHAR, path ANY", "The value at a path, as JSON. Also `json -> path`.", atPath(types.VarcharType, compactJSON)},
		{"json_extract_string json_extract_path_text", "json VARCHAR, path ANY", "The value as text: a string without quotes, and NULL for null. Also `json ->> path`.",
			atPath(types.VarcharType, jsonText)},
		{"json_value", located, "The same for a scalar, and NULL for an array or object.", atPath(types.VarcharType, func(r gjson.Result) value {
			if r.Type == gjson.JSON {
				return value{}
			}
			return jsonText(r)
		})},
		{"json_exists", located, "Whether there is a value at the path.", func(c *call) (expr, error) {
			found, _ := atPath(types.BoolType, func(gjson.Result) value { return types.BoolValue(true) })(c)
			return when(anyNull(c.args), Null(types.BoolType), not(IsNull(found))), nil
		}},
		{"json_type", whole, "`OBJECT`, `ARRAY`, `VARCHAR`, `UBIGINT`, `BIGINT`, `DOUBLE`, `BOOLEAN` or `NULL`.",
			atPath(types.VarcharType, func(r gjson.Result) value { return types.StringValue(jsonType(r)) })},
		{"json_array_length", whole, "The number of an array's elements, or 0.", atPath(types.Int64Type, func(r gjson.Result) value {
			if !r.IsArray() {
				return count(0)
			}
			return count(len(r.Array()))
		})},
		{"json_keys", whole, "An object's keys, as a JSON array.", atPath(types.VarcharType, jsonKeys)},
		{"json_valid", "text VARCHAR", "Whether the text is JSON.",
			host(types.BoolType, func(a []value) value { return types.BoolValue(json.Valid([]byte(a[0].Str))) })},
		{"json", "json VARCHAR", "The same JSON, without white space.", func(c *call) (expr, error) {
			compact, err := atPath(types.VarcharType, compactJSON)(&call{def: c.def, args: []expr{c.args[0], Text("$")}})
			return asJSON(compact), err
		}},
		{"json_unquote", "json VARCHAR", "The text of a JSON string; anything else as it is.", textFunction(func(s string) string {
			var text string
			if !strings.HasPrefix(s, `"`) || json.Unmarshal([]byte(s), &text) != nil {
				return s
			}
			return text
		})},
		{"to_json json_quote", "value ANY", "The value as JSON.", strictly(inline(func(a []expr) expr { return toJSON(a[0]) }))},
		{"json_array json_build_array", "[values ANY...]", "An array of the values. The results of JSON functions nest; other text becomes a string.",
			inline(func(a []expr) expr {
				return jsonList("[", a, 1, func(item []expr) expr { return toJSON(item[0]) }, "]")
			})},
		{"json_object json_build_object", "[pairs ANY...]", "An object of keys and values in turn.", func(c *call) (expr, error) {
			if len(c.args)%2 != 0 {
				return nil, mismatch("json_object needs a value for each key")
			}
			return jsonList("{", c.args, 2, func(pair []expr) expr { return jsonMember(pair[0], pair[1]) }, "}"), nil
		}},
	}}
}

// atPath makes a resolver for a function of the value at a path, which is the second argument.
func atPath(t types.Type, eval func(gjson.Result) value) resolver {
	return func(c *call) (expr, error) {
		path := toText(c.args[1])
		if c.args[1].Type.IsInteger() {
			path = concatenate(types.VarcharType, Text("$["), path, Text("]"))
		}
		return callHost(c.def.name, t, func(a []value) (value, error) {
			// The standard library checks first, because it bounds the depth of nesting.
			if !json.Valid([]byte(a[0].Str)) {
				return value{}, sqlerr.New(sqlerr.Conversion, "%s is not JSON", sqlerr.Quote(a[0].Str))
			}
			found, err := followPath(gjson.Parse(a[0].Str), a[1].Str)
			if err != nil || !found.Exists() {
				return value{}, err
			}
			return eval(found), nil
		}, c.args[0], path), nil
	}
}

func compactJSON(r gjson.Result) value {
	var compact bytes.Buffer
	if r.Type != gjson.JSON || json.Compact(&compact, []byte(r.Raw)) != nil {
		return types.StringValue(r.Raw)
	}
	return types.StringValue(compact.String())
}

func jsonText(r gjson.Result) value {
	switch r.Type {
	case gjson.Null:
		return value{}
	case gjson.String:
		return types.StringValue(r.Str)
	default:
		return compactJSON(r)
	}
}

func jsonType(r gjson.Result) string {
	switch {
	case r.IsObject():
		return "OBJECT"
	case r.IsArray():
		return "ARRAY"
	case r.IsBool():
		return "BOOLEAN"
	case r.Type == gjson.String:
		return "VARCHAR"
	case r.Type == gjson.Null:
		return "NULL"
	case strings.ContainsAny(r.Raw, ".eE"):
		return "DOUBLE"
	case r.Num < 0:
		return "BIGINT"
	default:
		return "UBIGINT"
	}
}

func jsonKeys(r gjson.Result) value {
	var keys []string
	if r.IsObject() {
		for key := range r.ForEach {
			keys = append(keys, key.Raw)
		}
	}
	return types.StringValue("[" + strings.Join(keys, ",") + "]")
}

// asJSON marks text as JSON, so that it nests in other JSON.
func asJSON(text expr) expr {
	fn := &plan.HostFunc{Name: "as_json", Strict: true, Total: true, Eval: func(a []value) (value, error) { return a[0], nil }}
	return plan.NewHost(fn, types.VarcharType, text)
}

func isJSON(e expr) bool {
	return e.Op == plan.OpHost && slices.Contains([]string{"as_json", "json_extract", "json_keys"}, e.Host.Name)
}

// toJSON returns a value as JSON, and NULL as null.
func toJSON(e expr) expr {
	if isJSON(e) {
		return coalesce(types.VarcharType, e, Text("null"))
	}
	const doubleDigits = 15
	t := e.Type
	return callWithNulls("to_json", types.VarcharType, func(a []value) (value, error) {
		switch text := types.Format(a[0], t); {
		case !a[0].Valid, t.Class() == types.Real && (math.IsNaN(a[0].Real()) || math.IsInf(a[0].Real(), 0)):
			return types.StringValue("null"), nil
		case t.Kind == types.Decimal && t.Precision <= doubleDigits:
			f, err := types.Parse(text, types.DoubleType)
			return types.StringValue(types.Format(f, types.DoubleType)), err
		case t.IsNumeric() || t.Kind == types.Bool:
			return types.StringValue(text), nil
		default:
			var quoted strings.Builder
			encoder := json.NewEncoder(&quoted)
			encoder.SetEscapeHTML(false)
			err := encoder.Encode(text)
			return types.StringValue(strings.TrimSuffix(quoted.String(), "\n")), err
		}
	}, e)
}

func jsonMember(key, member expr) expr {
	name := unless(IsNull(key), "a key of a JSON object must not be NULL", toJSON(toText(key)))
	return concatenate(types.VarcharType, name, Text(":"), toJSON(member))
}

// jsonList joins the items that each run of so many arguments makes.
func jsonList(open string, args []expr, run int, item func([]expr) expr, end string) expr {
	parts := []expr{Text(open)}
	for chunk := range slices.Chunk(args, run) {
		if len(parts) > 1 {
			parts = append(parts, Text(","))
		}
		parts = append(parts, item(chunk))
	}
	return asJSON(concatenate(types.VarcharType, append(parts, Text(end))...))
}
