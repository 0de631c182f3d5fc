package syntax

import (
	"strconv"
	"strings"
	"sync"

	"github.com/pingcap/tidb/pkg/parser"
	"github.com/pingcap/tidb/pkg/parser/ast"
	"github.com/pingcap/tidb/pkg/parser/mysql"
	_ "github.com/pingcap/tidb/pkg/parser/test_driver" // The parser needs a driver for its integers.

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// rewriter walks a statement's tokens and writes its queries and expressions anew for the TiDB parser: every name
// quoted, and a carrier in the place of whatever that parser would refuse or misread.
//
// Text is written to the draft. A carrier's operand, or a subexpression that TiDB would group otherwise, is split off
// from there as a part. One call of the parser then reads all parts, as DO part, part, ...
type rewriter struct {
	cursor
	parser *parser.Parser
	source *Source

	draft, output buffer
	parts         []*part
	// lastCarrier is where in the draft the latest carrier stands.
	lastCarrier struct{ start, end int }

	depth, height int
	params        parameters
	forUpdate     bool
	inUpsert      bool
	// columns, if set, collects the references to columns.
	columns *[]columnUse
}

// buffer is rewritten text with its map back to the user's.
type buffer struct {
	text    []byte
	anchors []anchor
}

// mark is a place in the draft.
type mark struct{ text, anchors int }

// part is a piece of text that was split off, and later its tree.
type part struct {
	node ast.ExprNode
	// deliver, if set, receives the query that the part is.
	deliver func(ast.ResultSetNode)
}

// OriginTextPosition implements Expr.
func (p *part) OriginTextPosition() int { return p.node.OriginTextPosition() }

var rewriters = sync.Pool{New: func() any {
	p := parser.New()
	p.SetSQLMode(mysql.ModeANSIQuotes | mysql.ModePipesAsConcat | mysql.ModeNoBackslashEscapes | mysql.ModeIgnoreSpace)
	return &rewriter{parser: p}
}}

// rewrite runs work on a pooled rewriter, and turns a refusal into an error.
func rewrite(text string, work func(*rewriter, *scanner)) (err error) {
	if len(text) > maxText {
		return sqlerr.New(sqlerr.LimitExceeded, "the SQL text is longer than %d bytes", maxText)
	}
	r, _ := rewriters.Get().(*rewriter)
	defer func() {
		switch failure := recover().(type) {
		case nil:
		case refusal:
			err = failure.err
		default:
			err = sqlerr.New(sqlerr.Internal, "the parser failed: %v", failure)
			return
		}
		const largest = 1 << 16 // The buffers of a longer text are not worth keeping.
		if len(text) <= largest {
			rewriters.Put(r)
		}
	}()
	r.text, r.columns = text, nil
	work(r, &scanner{text: text})
	return nil
}

// begin reads the next statement's tokens and forgets the last one.
func (r *rewriter) begin(s *scanner) {
	r.lex(s)
	r.source = &Source{Text: r.text}
	r.cut(mark{})
	r.output = buffer{text: append(r.output.text[:0], "DO"...)}
	r.parts = r.parts[:0]
	r.depth, r.height, r.params, r.forUpdate, r.inUpsert = 0, 0, parameters{}, false, false
}

// finish has TiDB parse the parts.
func (r *rewriter) finish() {
	if r.peek().kind != endToken {
		r.expected("the end of the statement")
	}
	if len(r.parts) == 0 {
		return
	}
	r.source.anchors = r.output.anchors
	parsed, _, err := r.parser.ParseSQL(string(r.output.text[:len(r.output.text)-1]))
	if err != nil {
		r.failAt(r.tokens[0].position(), sqlerr.Internal, "the rewritten statement does not parse: %v", err)
	}
	list, _ := parsed[0].(*ast.DoStmt)
	for i, p := range r.parts {
		p.node = list.Exprs[i]
		if query, ok := p.node.(*ast.SubqueryExpr); ok && p.deliver != nil {
			p.deliver(query.Query)
		}
	}
	clear(r.parts)
}

func (r *rewriter) mark() mark { return mark{len(r.draft.text), len(r.draft.anchors)} }

func (r *rewriter) cut(to mark) {
	r.draft.text, r.draft.anchors = r.draft.text[:to.text], r.draft.anchors[:to.anchors]
	r.lastCarrier.end = -1
}

func (r *rewriter) write(text string) { r.draft.text = append(append(r.draft.text, ' '), text...) }

func (r *rewriter) writeIf(condition bool, text string) {
	if condition {
		r.write(text)
	}
}

// pass takes a key that TiDB reads as we do.
func (r *rewriter) pass(key string) {
	r.expect(key)
	r.write(key)
}

// passIf is pass for an optional key.
func (r *rewriter) passIf(key string) bool {
	found := r.accept(key)
	r.writeIf(found, key)
	return found
}

// anchor ties what is written next to a place in the user's text.
func (r *rewriter) anchor(at Position) {
	r.draft.anchors = append(r.draft.anchors, anchor{int32(len(r.draft.text)), int32(at)})
}

func (r *rewriter) writeName(name string) {
	r.write("`")
	r.draft.text = append(append(r.draft.text, strings.ReplaceAll(name, "`", "``")...), '`')
}

// carry writes the carrier of e.
func (r *rewriter) carry(e Expr) {
	r.lastCarrier.start = len(r.draft.text)
	r.draft.text = strconv.AppendInt(append(r.draft.text, ' '), int64(len(r.source.carriers)), 10)
	r.lastCarrier.end = len(r.draft.text)
	r.source.carriers = append(r.source.carriers, e)
}

// carryAt writes the carrier of an operand.
func (r *rewriter) carryAt(at Position, e Expr) {
	r.anchor(at)
	r.carry(e)
}

// split takes the expression that begins at from out of the draft. A lone carrier needs no parsing.
func (r *rewriter) split(from mark) Expr {
	if r.lastCarrier.start == from.text && r.lastCarrier.end == len(r.draft.text) {
		last := len(r.source.carriers) - 1
		e := r.source.carriers[last]
		r.source.carriers = r.source.carriers[:last]
		r.cut(from)
		return e
	}
	return r.move(from, "", ",")
}

// splitQuery takes the query that begins at from out of the draft.
func (r *rewriter) splitQuery(from mark, deliver func(ast.ResultSetNode)) {
	r.move(from, "(", "),").deliver = deliver
}

func (r *rewriter) move(from mark, before, after string) *part {
	r.output.text = append(r.output.text, before...)
	shift := int32(len(r.output.text) - from.text)
	for _, a := range r.draft.anchors[from.anchors:] {
		r.output.anchors = append(r.output.anchors, anchor{a.rewritten + shift, a.original})
	}
	r.output.text = append(append(r.output.text, r.draft.text[from.text:]...), after...)
	r.cut(from)
	p := &part{}
	r.parts = append(r.parts, p)
	return p
}

// descend guards the stack, ours and that of whoever walks the tree. Its result goes to ascend.
func (r *rewriter) descend() (siblings int) {
	if r.depth++; r.depth > maxHeight {
		r.tooDeep()
	}
	siblings, r.height = r.height, 0
	return siblings
}

func (r *rewriter) ascend(siblings int) {
	r.grow()
	r.depth, r.height = r.depth-1, max(siblings, r.height)
}

// grow counts a node on top of those read so far.
func (r *rewriter) grow() {
	if r.height++; r.height > maxHeight {
		r.tooDeep()
	}
}

func (r *rewriter) tooDeep() {
	r.failAt(r.position(), sqlerr.LimitExceeded, "operators, joins and subqueries are stacked more than %d deep", maxHeight)
}
