package pattern

import (
	"regexp/syntax"
	"unicode/utf8"
)

// backtracker tries a program's alternatives in their order. Unlike regexp's it does not note where it has been,
// which makes it quick but not linear, so it works within a budget of steps. It has none if the program is large.
type backtracker struct {
	prog  *syntax.Prog
	steps []step
	// starts has the bytes with which a match may begin, unless it may be empty.
	starts               [256]bool
	mayBeEmpty, anchored bool
	// leading is the run with which the program begins, if it does. Where that fails, it fails from any later start too.
	leading *step
}

type step struct {
	*syntax.Inst
	// ascii has the characters that the instruction takes, or the body of a run.
	ascii *[utf8.RuneSelf]bool
	// run is set for an alternative that repeats one such instruction as often as it can.
	run *syntax.Inst
}

// largestProgram bounds the time and memory that go into a pattern's tables.
const largestProgram = 500

// budgetFor allows about the time that regexp would take.
func budgetFor(text string) int {
	const longest, stepsPerByte = 1 << 14, 32
	if len(text) > longest {
		return -1
	}
	return stepsPerByte * (len(text) + 4)
}

func newBacktracker(prog *syntax.Prog) backtracker {
	b := backtracker{prog: prog, anchored: prog.StartCond()&syntax.EmptyBeginText != 0}
	if len(prog.Inst) > largestProgram {
		return b
	}
	b.steps = make([]step, len(prog.Inst))
	for pc := range prog.Inst {
		s := &b.steps[pc]
		if s.Inst = &prog.Inst[pc]; takesCharacter(s.Inst) {
			s.ascii = new([utf8.RuneSelf]bool)
			for r := range s.ascii {
				s.ascii[r] = accepts(s.Inst, rune(r))
			}
		}
	}
	for pc := range b.steps {
		if s := &b.steps[pc]; s.Op == syntax.InstAlt {
			if body := &b.steps[s.Out]; takesCharacter(body.Inst) && int(body.Out) == pc {
				s.run, s.ascii = body.Inst, body.ascii
			}
		}
	}
	first := b.pastCaptures(uint32(prog.Start))
	if takesCharacter(first.Inst) && b.steps[first.Out].run == first.Inst {
		b.leading = &b.steps[first.Out]
	} else if first.run != nil {
		b.leading = first
	}
	const everyAssertion = ^syntax.EmptyOp(0)
	reach(prog, uint32(prog.Start), everyAssertion, make([]bool, len(prog.Inst)), func(inst *syntax.Inst) {
		b.mayBeEmpty = b.mayBeEmpty || inst.Op == syntax.InstMatch
		for symbol := range b.starts {
			b.starts[symbol] = b.starts[symbol] || symbol >= utf8.RuneSelf || inst.Op == syntax.InstMatch || accepts(inst, rune(symbol))
		}
	})
	return b
}

func (b *backtracker) pastCaptures(pc uint32) *step {
	for b.steps[pc].Op == syntax.InstCapture {
		pc = b.steps[pc].Out
	}
	return &b.steps[pc]
}

// choice is a way to go on after a failure.
type choice struct {
	// A negative pc is the inverse of an offset's index, whose value was at.
	pc, at int32
	// If least is below at, a run may give back characters down to there, and has yet to give the first.
	least int32
}

// find sets as many offsets as there are to those of the first match from an offset on. The outcome is void if it
// leaves the budget negative.
func (b *backtracker) find(text string, from int, offsets []int, budget *int) bool {
	if b.steps == nil {
		*budget = -1
	}
	for i := range offsets {
		offsets[i] = -1
	}
	var room [32]choice
	for start := from; *budget >= 0 && (start == 0 || !b.anchored); {
		if start == len(text) {
			return b.mayBeEmpty && b.try(text, start, offsets, room[:0], budget)
		}
		next := start + 1
		if text[start] >= utf8.RuneSelf {
			_, size := utf8.DecodeRuneInString(text[start:])
			next = start + size
		}
		if b.starts[text[start]] {
			if b.try(text, start, offsets, room[:0], budget) {
				return true
			}
			if b.leading != nil {
				next = max(next, b.leading.take(text, start, budget))
			}
		}
		start = next
	}
	return false
}

// takeForeign returns the size of the character beyond ASCII at the start of text if an instruction takes it, or 0.
func takeForeign(inst *syntax.Inst, text string, budget *int) int {
	r, size := utf8.DecodeRuneInString(text)
	if size == 1 { // It is not UTF-8, through which a run could not go back.
		*budget = -1
	}
	if !accepts(inst, r) {
		return 0
	}
	return size
}

// take returns where the step's run from an offset on ends.
func (s *step) take(text string, at int, budget *int) int {
	for ascii := s.ascii; at < len(text); {
		if symbol := text[at]; symbol < utf8.RuneSelf {
			if !ascii[symbol] {
				break
			}
			at++
		} else if size := takeForeign(s.run, text[at:], budget); size > 0 {
			at += size
		} else {
			break
		}
	}
	return at
}

func holding(text string, at int) syntax.EmptyOp {
	before, after := rune(-1), rune(-1)
	if at > 0 {
		before = rune(text[at-1]) // No byte of a longer character is a letter or a line break either.
	}
	if at < len(text) {
		after = rune(text[at])
	}
	return syntax.EmptyOpContext(before, after)
}

// try reports whether a match begins at start. Otherwise it leaves the offsets as they were.
func (b *backtracker) try(text string, start int, offsets []int, choices []choice, budget *int) bool {
	for pc, at := uint32(b.prog.Start), start; *budget >= 0; *budget-- {
		s, goesOn := &b.steps[pc], true
		switch pc = s.Out; s.Op {
		case syntax.InstAlt, syntax.InstAltMatch:
			if s.run == nil {
				choices = append(choices, choice{int32(s.Arg), int32(at), int32(at)})
				break
			}
			end := s.take(text, at, budget)
			if pc = s.Arg; end > at {
				choices = append(choices, choice{int32(pc), int32(end), int32(at)})
			}
			*budget, at = *budget-(end-at)/2, end
		case syntax.InstCapture:
			if int(s.Arg) < len(offsets) {
				choices = append(choices, choice{pc: ^int32(s.Arg), at: int32(offsets[s.Arg])})
				offsets[s.Arg] = at
			}
		case syntax.InstEmptyWidth:
			goesOn = syntax.EmptyOp(s.Arg)&^holding(text, at) == 0
		case syntax.InstMatch:
			offsets[0], offsets[1] = start, at
			return true
		case syntax.InstNop, syntax.InstFail:
			goesOn = s.Op == syntax.InstNop
		default:
			if at == len(text) {
				goesOn = false
			} else if symbol := text[at]; symbol < utf8.RuneSelf {
				goesOn, at = s.ascii[symbol], at+1
			} else {
				size := takeForeign(s.Inst, text[at:], budget)
				goesOn, at = size > 0, at+size
			}
		}
		if !goesOn {
			if choices, pc, at = b.retreat(text, offsets, choices); at < 0 {
				break
			}
		}
	}
	return false
}

// retreat undoes all since the latest choice, and returns where that goes on. The offset is negative if none is left.
func (b *backtracker) retreat(text string, offsets []int, choices []choice) (rest []choice, pc uint32, at int) {
	for last := len(choices) - 1; last >= 0; last-- {
		c := &choices[last]
		if c.pc < 0 {
			offsets[^c.pc] = int(c.at)
			continue
		}
		if c.at > c.least {
			// Where a character must follow, the run gives back all up to one that may do.
			next := b.pastCaptures(uint32(c.pc))
			for c.at--; c.at > c.least; c.at-- {
				symbol := text[c.at]
				if utf8.RuneStart(symbol) && (symbol >= utf8.RuneSelf || next.ascii == nil || next.run != nil || next.ascii[symbol]) {
					return choices[:last+1], uint32(c.pc), int(c.at)
				}
			}
		}
		return choices[:last], uint32(c.pc), int(c.at)
	}
	return nil, 0, -1
}
