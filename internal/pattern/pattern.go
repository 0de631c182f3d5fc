// Package pattern matches regular expressions just as package regexp does, but several times as fast on short texts.
// It takes regexp's own program, and leaves to regexp whatever its quicker methods cannot finish in linear time.
package pattern

import (
	"regexp"
	"regexp/syntax"
	"sync/atomic"
	"unicode/utf8"
)

// Pattern is a compiled regular expression. It is safe for concurrent use.
type Pattern struct {
	re *regexp.Regexp
	backtracker
	// The automaton is built once the pattern has been tested so often that this pays.
	tests     atomic.Int64
	automaton atomic.Pointer[automaton]
}

// Compile is as regexp.Compile.
func Compile(expr string) (*Pattern, error) {
	re, err := regexp.Compile(expr)
	if err != nil {
		return nil, err
	}
	tree, err := syntax.Parse(expr, syntax.Perl)
	if err != nil {
		return nil, err
	}
	prog, err := syntax.Compile(tree.Simplify())
	if err != nil {
		return nil, err
	}
	return &Pattern{re: re, backtracker: newBacktracker(prog)}, nil
}

// String returns the expression.
func (p *Pattern) String() string { return p.re.String() }

// Width is how many offsets describe a match: a start and an end for the whole, and for each group. Those of a group
// that took no part are negative.
func (p *Pattern) Width() int { return 2 * (p.re.NumSubexp() + 1) }

// Matches reports whether the text holds a match.
func (p *Pattern) Matches(text string) bool {
	const testsToRepay = 500
	if a := p.automaton.Load(); a != nil {
		if matches, sure := a.test(text); sure {
			return matches
		}
	} else if p.tests.Add(1) == testsToRepay {
		p.automaton.Store(newAutomaton(p.prog))
	}
	var whole [2]int
	budget := budgetFor(text)
	if found := p.find(text, 0, whole[:], &budget); budget >= 0 {
		return found
	}
	return p.re.MatchString(text)
}

// AppendMatches appends the offsets of the first matches, or of all if most is negative.
func (p *Pattern) AppendMatches(offsets []int, text string, most int) []int {
	given, width, budget := len(offsets), p.Width(), budgetFor(text)
	for from, lastEnd, left := 0, -1, most; left != 0 && from <= len(text) && budget >= 0; {
		next := len(offsets)
		offsets = append(offsets, make([]int, width)...)
		if !p.find(text, from, offsets[next:], &budget) {
			offsets = offsets[:next]
			break
		}
		start, end := offsets[next], offsets[next+1]
		if end == from {
			_, size := utf8.DecodeRuneInString(text[from:])
			from += max(size, 1)
		} else {
			from = end
		}
		if start == end && end == lastEnd { // An empty match right behind another does not count.
			offsets = offsets[:next]
		} else {
			left--
		}
		lastEnd = end
	}
	if budget < 0 {
		offsets = offsets[:given]
		for _, match := range p.re.FindAllStringSubmatchIndex(text, most) {
			offsets = append(offsets, match...)
		}
	}
	return offsets
}

// accepts reports whether an instruction that takes a character takes this one.
func accepts(inst *syntax.Inst, r rune) bool {
	switch inst.Op {
	case syntax.InstRuneAny:
		return true
	case syntax.InstRuneAnyNotNL:
		return r != '\n'
	default:
		return inst.MatchRune(r)
	}
}

func takesCharacter(inst *syntax.Inst) bool { return inst.Op >= syntax.InstRune }

// reach visits the instructions that take a character or match, and to which pc leads without taking one.
// It passes only the assertions that hold, and nothing that is marked as seen.
func reach(prog *syntax.Prog, pc uint32, holding syntax.EmptyOp, seen []bool, visit func(inst *syntax.Inst)) {
	for !seen[pc] {
		seen[pc] = true
		switch inst := &prog.Inst[pc]; inst.Op {
		case syntax.InstAlt, syntax.InstAltMatch:
			reach(prog, inst.Arg, holding, seen, visit)
			pc = inst.Out
		case syntax.InstCapture, syntax.InstNop:
			pc = inst.Out
		case syntax.InstEmptyWidth:
			if syntax.EmptyOp(inst.Arg)&^holding == 0 {
				pc = inst.Out
			}
		case syntax.InstFail:
		default:
			visit(inst)
		}
	}
}
