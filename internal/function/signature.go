package function

import (
	"errors"
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

type signature []parameter

type parameter struct {
	name, kind         string
	optional, repeated bool
	// fallback, if set, stands in for an optional argument.
	fallback expr
}

// parseSignature reads a list such as "text VARCHAR, [fill VARCHAR = 'x'], [more ANY...]". The kinds are those of accept.
func parseSignature(text string) signature {
	if text == "" {
		return nil
	}
	var params signature
	for item := range strings.SplitSeq(text, ", ") {
		p := parameter{optional: item[0] == '['}
		item, fallback, hasFallback := strings.Cut(strings.Trim(item, "[]"), " = ")
		item, p.repeated = strings.CutSuffix(item, "...")
		p.name, p.kind, _ = strings.Cut(item, " ")
		if hasFallback {
			p.fallback = Text(strings.Trim(fallback, "'"))
		}
		params = append(params, p)
	}
	return params
}

func (s signature) takes(arguments int) bool {
	if arguments < len(s) {
		return s[arguments].optional
	}
	return arguments == len(s) || len(s) > 0 && s[len(s)-1].repeated
}

func (s signature) convert(function string, args []expr) ([]expr, error) {
	converted := append(make([]expr, 0, max(len(args), len(s))), args...)
	for _, p := range s[min(len(args), len(s)):] {
		if p.fallback != nil {
			converted = append(converted, p.fallback)
		}
	}
	for i, arg := range converted {
		p := s[min(i, len(s)-1)]
		var err error
		if converted[i], err = p.accept(arg); errors.Is(err, sqlerr.TypeMismatch) {
			return nil, sqlerr.New(sqlerr.TypeMismatch, "%s needs %s for its argument %q, not %s", function, p.kind, p.name, arg.Type)
		} else if err != nil {
			return nil, err
		}
	}
	return converted, nil
}

var parameterTypes = map[string]types.Type{
	"VARCHAR": types.VarcharType, "BLOB": types.BlobType, "BIGINT": types.Int64Type, "DOUBLE": types.DoubleType,
	"TIMESTAMP": types.TimestampType,
}

func (p parameter) accept(arg expr) (expr, error) {
	switch p.kind {
	case "ANY":
		return arg, nil
	case "BOOLEAN":
		return Condition(arg)
	case "NUMBER":
		return asNumber(arg, types.DoubleType)
	case "DATETIME":
		return asTemporal(arg)
	case "STRING":
		if arg.Type.Kind == types.Blob {
			return arg, nil
		}
		return Coerce(arg, types.VarcharType)
	default:
		return Coerce(arg, parameterTypes[p.kind])
	}
}
