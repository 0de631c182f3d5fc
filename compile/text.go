package compile

import (
	"math"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/wasm"
	"github.com/wasmsql/wasmsql/libcode"
)

func (s *scope) textFunction(e *plan.Expr, args []libcode.Value, d libcode.Domain) libcode.Value {
	text, null := s.Decode(args[0]).Str, anyNull(args)
	switch e.Op {
	case plan.OpLength:
		return libcode.IntValue(d, wasm.Unsigned(s.CountCharacters(text)), null)
	case plan.OpByteLength:
		return libcode.IntValue(d, wasm.Unsigned(text.Len), null)
	case plan.OpLike:
		return libcode.BoolValue(s.like(text, e.Args[1].Value.Str), null)
	case plan.OpPosition:
		return libcode.IntValue(d, wasm.Unsigned(s.position(text, e.Args[1].Value.Str)), null)
	case plan.OpLower, plan.OpUpper:
		changed, isASCII := s.ChangeCase(text, e.Op == plan.OpUpper)
		return s.unlessHost(isASCII, libcode.TextValue(changed, d.Life, null), e, args, d)
	case plan.OpSubstring:
		count := func(v libcode.Value) wasm.I32 {
			return wasm.Low(wasm.Let(s, v.Int.Max(wasm.Const64(0))).Min(wasm.Const64(math.MaxInt32)))
		}
		rest := s.drop(text, s.BytesOfCharacters(text, count(args[1])))
		return libcode.TextValue(libcode.String{At: rest.At, Len: s.BytesOfCharacters(rest, count(args[2]))}, d.Life, null)
	default:
		parts := []libcode.String{text}
		for _, arg := range args[1:] {
			parts = append(parts, s.Decode(arg).Str)
		}
		return libcode.TextValue(s.Concat(parts), d.Life, null)
	}
}

func (s *scope) position(text libcode.String, needle string) wasm.I32 {
	if needle == "" {
		return wasm.Const32(1)
	}
	offset, place := wasm.Let(s, s.Find(text, s.constantText(needle).At, len(needle))), wasm.NewVar(s, wasm.Const32(0))
	s.If(offset.Negative().Not(), func() { place.Set(s.CountCharacters(libcode.String{At: text.At, Len: offset}).Plus(1)) })
	return place.Final()
}

// drop removes bytes from the start of a string.
func (s *scope) drop(text libcode.String, size wasm.I32) libcode.String {
	size = wasm.Let(s, size)
	return libcode.String{At: wasm.Let(s, text.At.Add(size)), Len: wasm.Let(s, text.Len.Sub(size))}
}

// decodePattern resolves a LIKE pattern's escapes, and marks its wildcards as Match wants them.
func decodePattern(pattern string) string {
	var out []byte
	for i := 0; i < len(pattern); i++ {
		switch symbol := pattern[i]; {
		case symbol == '\\' && i+1 < len(pattern):
			i++
			out = append(out, pattern[i])
		case symbol == '_':
			out = append(out, libcode.AnyCharacter)
		case symbol == '%':
			out = append(out, libcode.AnyRun)
		default:
			out = append(out, symbol)
		}
	}
	return string(out)
}

// like first tests a looser pattern that SIMD code can search for, and leaves few rows to the general matcher.
func (s *scope) like(text libcode.String, pattern string) wasm.Bool {
	const mostParts = 8
	anyCharacter, anyRun := string([]byte{libcode.AnyCharacter}), string([]byte{libcode.AnyRun})
	pattern = decodePattern(pattern)
	parts := strings.Split(strings.ReplaceAll(pattern, anyCharacter, anyRun), anyRun)
	long := func(part string) bool { return len(part) > libcode.LongestNeedle }
	if len(parts) > mostParts || len(parts) > 2 && slices.ContainsFunc(parts[1:len(parts)-1], long) {
		return s.Match(text, s.constantText(pattern))
	}
	loosely := s.hasParts(text, parts)
	if !strings.Contains(pattern, anyCharacter) {
		return loosely
	}
	matches := wasm.NewVar(s, wasm.False)
	s.If(loosely, func() { matches.Set(s.Match(text, s.constantText(pattern))) })
	return matches.Final()
}

// hasParts tests the text's two ends, and then searches for the parts between them from left to right.
func (s *scope) hasParts(text libcode.String, parts []string) wasm.Bool {
	if len(parts) == 1 {
		return s.SameText(text, s.constantText(parts[0]))
	}
	prefix, suffix := parts[0], parts[len(parts)-1]
	matches := wasm.NewVar(s, wasm.False)
	s.Block(func(fails wasm.Label) {
		if least := len(prefix) + len(suffix); least > 0 {
			s.JumpIf(text.Len.Lt(wasm.Const32(least)), fails)
		}
		if prefix != "" {
			s.JumpIf(s.StartsWith(text.At, s.constantText(prefix)).Not(), fails)
			text = s.drop(text, wasm.Const32(len(prefix)))
		}
		if suffix != "" {
			text.Len = wasm.Let(s, text.Len.Plus(-len(suffix)))
			s.JumpIf(s.StartsWith(text.At.Add(text.Len), s.constantText(suffix)).Not(), fails)
		}
		for _, part := range parts[1 : len(parts)-1] {
			if part != "" {
				found := wasm.Let(s, s.Find(text, s.constantText(part).At, len(part)))
				s.JumpIf(found.Negative(), fails)
				text = s.drop(text, found.Plus(len(part)))
			}
		}
		matches.Set(wasm.True)
	})
	return matches.Final()
}
