package syntax

import (
	"strings"

	"github.com/pingcap/tidb/pkg/parser/ast"
)

// statement reads any statement. A query's tree arrives only once TiDB has parsed it, hence the pointer.
func (r *rewriter) statement(into *Expr) {
	if r.seesQuery() {
		r.splitQuery(r.writeQuery().from, func(n ast.ResultSetNode) { *into = n })
		return
	}
	*into = r.command()
}

// seesQuery looks past a WITH clause, to the first word after a closing parenthesis that is not AS.
func (r *rewriter) seesQuery() bool {
	if r.key() != "WITH" {
		return r.key() == "(" || beginsQuery(r.key())
	}
	return !isWrite(r.afterWith())
}

func (r *rewriter) afterWith() string {
	for i := r.at; i < len(r.tokens); i++ {
		if closer := int(r.tokens[i].closer); closer > 0 {
			if after := r.tokens[closer+1].key; after != "AS" && after != "," {
				return after
			}
			i = closer
		}
	}
	return ""
}

func isWrite(key string) bool {
	return key == "INSERT" || key == "REPLACE" || key == "UPDATE" || key == "DELETE"
}

func (r *rewriter) command() Expr {
	at := r.position()
	switch key := r.key(); key {
	case "WITH", "INSERT", "REPLACE", "UPDATE", "DELETE":
		return r.writeStatement()
	case "TRUNCATE":
		return r.truncate()
	case "CREATE":
		return r.create()
	case "ALTER":
		return r.alter()
	case "DROP":
		return r.drop()
	case "RENAME":
		return r.rename()
	case "COMMENT":
		return r.comment()
	case "BEGIN", "START", "COMMIT", "END", "ROLLBACK", "ABORT", "SAVEPOINT", "RELEASE":
		return r.transaction()
	case "COPY":
		return r.copy()
	case "CHECKPOINT", "VACUUM", "FORCE":
		if r.accept("VACUUM", "INTO") {
			return &Backup{at, r.expr()}
		}
		if !r.accept("VACUUM") {
			r.accept("FORCE")
			r.expect("CHECKPOINT")
		}
		return &Checkpoint{at}
	case "BACKUP":
		r.expect("BACKUP", "TO")
		return &Backup{at, r.expr()}
	case "EXPLAIN":
		return r.explain()
	case "SHOW":
		return r.show()
	case "DESCRIBE", "DESC":
		return r.describe()
	case "SET", "PRAGMA":
		return r.set()
	case "ANALYZE":
		return r.analyze()
	case "ATTACH", "CALL", "DEALLOCATE", "DECLARE", "DETACH", "DO", "EXECUTE", "EXPORT", "GRANT", "IMPORT", "INSTALL", "LOAD",
		"LOCK", "MERGE", "OPTIMIZE", "PIVOT", "PREPARE", "REINDEX", "RESET", "REVOKE", "SUMMARIZE", "UNLOCK", "UNPIVOT", "USE":
		r.unsupported(key)
	}
	r.expected("a statement")
	return nil
}

func (c *cursor) objectName() Name {
	name := Name{Position: c.position(), Name: c.name()}
	if c.accept(".") {
		name.Schema, name.Name = name.Name, c.label()
	}
	return name
}

func (c *cursor) objectNames() (names []Name) {
	c.each(func() { names = append(names, c.objectName()) })
	return names
}

func (c *cursor) columnName() Name { return Name{Position: c.position(), Name: c.label()} }

func (c *cursor) columnNames() (names []Name) {
	c.expect("(")
	c.each(func() { names = append(names, c.columnName()) })
	c.expect(")")
	return names
}

func (r *rewriter) transaction() *Transaction {
	n := &Transaction{Position: r.position()}
	switch r.take().key {
	case "BEGIN", "START":
		n.Serializable = r.acceptAny("IMMEDIATE", "EXCLUSIVE")
		r.accept("DEFERRED")
		r.acceptAny("TRANSACTION", "WORK")
		for r.transactionMode(n) {
			r.accept(",")
		}
		return n
	case "COMMIT", "END":
		n.Action = Commit
		r.acceptAny("TRANSACTION", "WORK")
		return n
	case "ROLLBACK", "ABORT":
		r.acceptAny("TRANSACTION", "WORK")
		if n.Action = Rollback; !r.accept("TO") {
			return n
		}
		n.Action = RollbackTo
		r.accept("SAVEPOINT")
	case "RELEASE":
		n.Action = ReleaseSavepoint
		r.accept("SAVEPOINT")
	default:
		n.Action = Savepoint
	}
	n.Name = strings.ToLower(r.labelOrString())
	return n
}

func (r *rewriter) transactionMode(n *Transaction) bool {
	switch {
	case r.accept("READ", "ONLY"):
		n.ReadOnly = true
	case r.accept("ISOLATION", "LEVEL", "SERIALIZABLE"):
		n.Serializable = true
	case r.accept("ISOLATION", "LEVEL", "REPEATABLE", "READ"), r.accept("WITH", "CONSISTENT", "SNAPSHOT"):
		n.RepeatableRead = true
	default:
		return r.accept("READ", "WRITE") || r.accept("ISOLATION", "LEVEL", "READ", "COMMITTED") || r.accept("ISOLATION", "LEVEL", "READ", "UNCOMMITTED")
	}
	return true
}

func (r *rewriter) explain() *Explain {
	n := &Explain{Position: r.take().position()}
	listed := !r.peek().opensQuery && r.accept("(")
	for more := true; more; {
		switch {
		case r.acceptAny("ANALYZE", "ANALYSE"):
			n.Analyze = true
		case r.accept("FORMAT"):
			r.accept("=")
			n.Format = strings.ToLower(r.labelOrString())
		default:
			more = r.accept("QUERY", "PLAN") || listed && r.accept(",")
		}
	}
	if listed {
		r.expect(")")
	}
	if !r.seesQuery() && !isWrite(r.key()) && r.key() != "WITH" && r.key() != "CREATE" && r.key() != "COPY" {
		r.expected("a query, INSERT, UPDATE or DELETE")
	}
	r.statement(&n.Statement)
	return n
}

func (r *rewriter) show() *Show {
	n := &Show{Position: r.take().position()}
	r.acceptAny("FULL", "ALL")
	switch {
	case r.accept("TABLES"):
	case r.accept("CREATE", "TABLE"), r.accept("CREATE", "VIEW"):
		n.Kind, n.Name = ShowCreate, r.objectName()
		return n
	case r.acceptAny("COLUMNS", "FIELDS"):
		n.Kind = ShowColumns
	case r.acceptAny("INDEX", "INDEXES", "KEYS"):
		n.Kind = ShowIndexes
	default:
		r.unsupported("SHOW of anything but TABLES, COLUMNS, INDEXES and CREATE TABLE")
	}
	if n.Kind != ShowTables {
		if !r.acceptAny("FROM", "IN") {
			r.expected("FROM")
		}
		n.Name = r.objectName()
	}
	if r.accept("LIKE") {
		n.Like = r.expr()
	}
	return n
}

func (r *rewriter) describe() *Show {
	n := &Show{Position: r.take().position(), Kind: ShowColumns}
	r.accept("TABLE")
	switch from := r.mark(); {
	case r.seesQuery():
		r.query(&n.Query)
	case r.peek().kind == stringToken:
		r.writeSelectAll(&Clauses{Position: n.Position, from: r.table()})
		r.splitQuery(from, func(query ast.ResultSetNode) { n.Query = query })
	default:
		n.Name = r.objectName()
	}
	return n
}

func (r *rewriter) analyze() *Analyze {
	n := &Analyze{Position: r.take().position()}
	if r.accept("TABLE") || r.peek().isName() {
		n.Tables = r.objectNames()
	}
	return n
}

func (r *rewriter) set() *Set {
	n := &Set{Position: r.position()}
	if r.take().key == "PRAGMA" {
		if !r.accept("FOREIGN_KEYS", "=") {
			r.unsupported("PRAGMA, other than foreign_keys = ON or OFF,")
		}
		n.Settings = []Named{{"foreign_key_checks", r.settingValue()}}
		return n
	}
	r.each(func() { n.Settings = append(n.Settings, r.setting()) })
	return n
}

func (r *rewriter) setting() Named {
	if r.accept("@@"); r.acceptAny("SESSION", "LOCAL") {
		r.accept(".")
	}
	r.refuse("GLOBAL")
	if r.key() == "TRANSACTION" {
		r.unsupported("SET TRANSACTION, unlike BEGIN ISOLATION LEVEL,")
	}
	if r.peek().kind == paramToken {
		r.unsupported("a user variable")
	}
	switch {
	case r.accept("TIME", "ZONE"):
		return Named{"time_zone", r.settingValue()}
	case r.accept("NAMES"):
		names := Named{"names", r.settingValue()}
		if r.key() == "COLLATE" {
			r.collation()
		}
		return names
	}
	name := strings.ToLower(r.name())
	if !r.acceptAny("=", "TO", ":=") {
		r.expected("=")
	}
	return Named{name, r.settingValue()}
}

func (r *rewriter) settingValue() Expr {
	if t := r.peek(); t.kind == wordToken && t.key != "TRUE" && t.key != "FALSE" && r.ahead(1).key != "(" {
		return r.wordAsString()
	}
	return r.expr()
}
