package pattern

import (
	"regexp/syntax"
	"slices"
	"unicode"
	"unicode/utf8"
)

// automaton tests a text with one lookup for each byte. A state is the instructions that await a character, and the
// kind of character that came last. It is the offset of its row in next.
type automaton struct {
	// classes gives bytes that the program treats alike one column.
	classes [256]uint8
	// next is nil if there would be too many states.
	next []uint16
}

// A step leads to one of these, or to a row behind them.
const (
	matched = iota
	failed
	unsure
	firstState
)

// These columns come first. A character beyond ASCII counts at its first byte.
const (
	endClass = iota
	continuationClass
	foreignClass
)

func (a *automaton) test(text string) (matches, sure bool) {
	if a.next == nil {
		return false, false
	}
	state, bytes := uint16(firstState), byte(0)
	for i := 0; i < len(text) && state >= firstState; i++ {
		state, bytes = a.next[int(state)+int(a.classes[text[i]])], bytes|text[i]
	}
	if state >= firstState {
		state = a.next[state+endClass]
	}
	return state == matched, state != unsure && (bytes < utf8.RuneSelf || utf8.ValidString(text))
}

// contextOf returns one character for all that assertions treat alike.
func contextOf(r rune) rune {
	switch {
	case r == '\n':
		return r
	case syntax.IsWordChar(r):
		return 'a'
	default:
		return ' '
	}
}

// classify fills in the classes, and returns a character of each.
func (a *automaton) classify(prog *syntax.Prog) (samples []rune) {
	samples = []rune{endClass: -1, continuationClass: 0, foreignClass: utf8.RuneSelf}
	known := map[string]uint8{}
	for r := range rune(utf8.RuneSelf) {
		traits := []byte{byte(contextOf(r))}
		for pc := range prog.Inst {
			if inst := &prog.Inst[pc]; takesCharacter(inst) && accepts(inst, r) {
				traits = append(traits, byte(pc), byte(pc>>8))
			}
		}
		if known[string(traits)] == 0 {
			known[string(traits)], samples = uint8(len(samples)), append(samples, r)
		}
		a.classes[r] = known[string(traits)]
	}
	for symbol := utf8.RuneSelf; symbol < len(a.classes); symbol++ {
		if a.classes[symbol] = foreignClass; !utf8.RuneStart(byte(symbol)) {
			a.classes[symbol] = continuationClass
		}
	}
	return samples
}

// tellsForeignApart reports whether an instruction may take some characters beyond ASCII, but not all.
func tellsForeignApart(inst *syntax.Inst) bool {
	if inst.Op != syntax.InstRune && inst.Op != syntax.InstRune1 {
		return false
	}
	if len(inst.Rune) == 1 {
		folds := syntax.Flags(inst.Arg)&syntax.FoldCase != 0
		r := inst.Rune[0]
		return r >= utf8.RuneSelf || folds && max(unicode.SimpleFold(r), unicode.SimpleFold(unicode.SimpleFold(r))) >= utf8.RuneSelf
	}
	for pair := range slices.Chunk(inst.Rune, 2) {
		if pair[1] >= utf8.RuneSelf {
			return pair[0] > utf8.RuneSelf || pair[1] < unicode.MaxRune
		}
	}
	return false
}

func newAutomaton(prog *syntax.Prog) *automaton {
	const mostCells = 1 << 13
	a := new(automaton)
	if len(prog.Inst) > largestProgram {
		return a
	}
	samples, anchored := a.classify(prog), prog.StartCond()&syntax.EmptyBeginText != 0
	// A state is written as the last character's context, or 0 at the start, and then the instructions.
	states, rows := [][]rune{{0}}, map[string]uint16{}
	next, seen := []uint16{matched, failed, unsure}, make([]bool, len(prog.Inst))
	for i := 0; i < len(states); i++ {
		if len(next) > mostCells {
			return a
		}
		row := uint16(len(next))
		for class, r := range samples {
			if class == continuationClass {
				next = append(next, row)
				continue
			}
			clear(seen)
			after, outcome := advance(prog, states[i], r, seen)
			if outcome == firstState && (class == endClass || anchored && len(after) == 1) {
				outcome = failed
			}
			if outcome == firstState {
				if outcome = rows[string(after)]; outcome == 0 {
					outcome = uint16(firstState + len(states)*len(samples))
					rows[string(after)], states = outcome, append(states, after)
				}
			}
			next = append(next, outcome)
		}
	}
	a.next = next
	return a
}

// advance returns the state after a character and firstState, or else another outcome. A match may start anywhere.
func advance(prog *syntax.Prog, state []rune, r rune, seen []bool) (after []rune, outcome uint16) {
	before := state[0]
	if before == 0 {
		before = -1
	}
	after, outcome = []rune{contextOf(r)}, firstState
	visit := func(inst *syntax.Inst) {
		switch {
		case inst.Op == syntax.InstMatch:
			outcome = matched
		case r == utf8.RuneSelf && tellsForeignApart(inst):
			outcome = min(outcome, unsure)
		case r >= 0 && accepts(inst, r):
			after = append(after, rune(inst.Out))
		}
	}
	holding := syntax.EmptyOpContext(before, r)
	reach(prog, uint32(prog.Start), holding, seen, visit)
	for _, pc := range state[1:] {
		reach(prog, uint32(pc), holding, seen, visit)
	}
	slices.Sort(after[1:])
	return after[:1+len(slices.Compact(after[1:]))], outcome
}
