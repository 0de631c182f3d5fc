package wasm

// Label is the target of a jump: the end of a block, or the start of a loop.
type Label struct{ block *block }

// Scope is a block, to tell later whether the values computed in it can still be used.
type Scope struct{ block *block }

// Scope returns the current block.
func (f *Func) Scope() Scope { return Scope{f.blocks[len(f.blocks)-1]} }

// Open reports whether code is still being added to the block, or to one inside it.
func (s Scope) Open() bool { return !s.block.closed }

const noResult = 0x40

func (f *Func) begin(op opcode) {
	f.op(op)
	f.code.bytes = append(f.code.bytes, noResult)
}

func (f *Func) nest(body func(Label)) {
	inner := &block{depth: len(f.blocks)}
	f.blocks = append(f.blocks, inner)
	body(Label{inner})
	inner.closed = true
	f.blocks = f.blocks[:inner.depth]
}

// Block runs body once. A jump to exit leaves it.
func (f *Func) Block(body func(exit Label)) {
	f.begin(opBlock)
	f.nest(body)
	f.op(opEnd)
}

// Loop runs body, and again at each jump to again.
func (f *Func) Loop(body func(again Label)) {
	f.begin(opLoop)
	f.nest(body)
	f.op(opEnd)
}

// If runs then if cond holds.
func (f *Func) If(cond Bool, then func()) { f.IfElse(cond, then, nil) }

// IfElse runs one of two bodies.
func (f *Func) IfElse(cond Bool, then, els func()) {
	if holds, known := cond.Const(); known {
		if holds {
			then()
		} else if els != nil {
			els()
		}
		return
	}
	f.emit(cond.n)
	f.begin(opIf)
	f.nest(func(Label) { then() })
	f.op(opElse) // Without one, wazero forgets the bounds that it has checked.
	if els != nil {
		f.nest(func(Label) { els() })
	}
	f.op(opEnd)
	f.rejoin()
}

// rejoin puts an empty branch into a huge function now and then. wazero finds a variable's value by walking back
// through the blocks, and remembers it only where paths meet, so a long run of jumps takes it cubic time.
// Without an else it also forgets the bounds that it has checked, whose list it would sort at each block.
func (f *Func) rejoin() {
	const fewBranches, longestRun = 256, 16
	if f.branches++; f.branches > fewBranches && f.branches%longestRun == 0 {
		f.emit(Const32(0).n)
		f.begin(opIf)
		f.op(opEnd)
	}
}

// Jump goes to a label.
func (f *Func) Jump(to Label) {
	f.op(opBr)
	f.unsigned(len(f.blocks) - 1 - to.block.depth)
}

// JumpIf goes to a label if cond holds. It avoids br_if, whose comparison wazero rarely fuses with the jump.
func (f *Func) JumpIf(cond Bool, to Label) { f.If(cond, func() { f.Jump(to) }) }

// While runs body as long as cond, which is computed each time, holds.
func (f *Func) While(cond Bool, body func()) {
	f.If(cond, func() {
		f.Loop(func(again Label) {
			body()
			f.JumpIf(cond, again)
		})
	})
}

// Range runs body for begin, begin+step and so on, while that is below end.
func (f *Func) Range(begin, end I32, step int, body func(at I32)) {
	at, end := NewVar(f, begin), Let(f, end)
	f.While(at.Get().Below(end), func() {
		body(at.Final())
		Advance(at, step)
	})
}

// Run is Range for a begin that is known to be below end.
func (f *Func) Run(begin, end I32, step int, body func(at I32)) {
	at, end := NewVar(f, begin), Let(f, end)
	f.Loop(func(again Label) {
		body(at.Final())
		Advance(at, step)
		f.JumpIf(at.Get().Below(end), again)
	})
}

// Return leaves the function with a result.
func (f *Func) Return(result Operand) {
	f.results = []valueType{result.tree().typ}
	f.emit(result.tree())
	f.op(opReturn)
}

// Leave leaves a function without a result.
func (f *Func) Leave() { f.op(opReturn) }

// Trap marks a point that is never reached.
func (f *Func) Trap() { f.op(opUnreachable) }
