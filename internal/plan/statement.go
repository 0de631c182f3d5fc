package plan

// Statement is a bound statement: a *Query, or one of the types that follow here and in statement_*.go.
// It holds for the schema that it was bound against. Its queries are not yet optimised.
// SHOW and DESCRIBE become queries.
type Statement interface{ isStatement() }

// TransactionAction is what a Transaction does.
type TransactionAction uint8

// The actions.
const (
	Begin TransactionAction = iota
	Commit
	Rollback
	Savepoint
	RollbackTo
	ReleaseSavepoint
)

// Isolation is what a transaction sees of other commits.
type Isolation uint8

// The levels. BEGIN IMMEDIATE and BEGIN EXCLUSIVE are Serializable.
const (
	ReadCommitted Isolation = iota
	RepeatableRead
	Serializable
)

// Transaction begins or ends a transaction, or handles a savepoint.
type Transaction struct {
	Action TransactionAction
	// Name is a savepoint's, in lower case.
	Name      string
	Isolation Isolation
	ReadOnly  bool
}

// Option is an option of COPY, with its name in lower case. A bare flag has no values, and a list several.
type Option struct {
	Name   string
	Values []string
}

// CopyFrom appends a file's rows to a table.
type CopyFrom struct {
	Table string
	// Fields are the table's columns that the file's fill, by position.
	Fields []Field
	// Path is a VARCHAR without columns, as are the other paths.
	Path    *Expr
	Options []Option
}

// CopyTo writes a query's rows to a file.
type CopyTo struct {
	Query   *Query
	Path    *Expr
	Options []Option
}

// Checkpoint folds the log into the column files.
type Checkpoint struct{}

// Backup copies the database to a directory.
type Backup struct{ Path *Expr }

// Explain describes a statement, which is a query or a write.
type Explain struct {
	Statement Statement
	Analyze   bool
	// Format is in lower case, and empty if none was given.
	Format string
}

// Set changes settings of the connection. SET NAMES x has the name "names".
type Set struct{ Settings []Setting }

// Setting is one assignment of Set. Its name is in lower case. Its value has no columns; a bare word such as ON is a string.
type Setting struct {
	Name  string
	Value *Expr
}

func (*Query) isStatement()        {}
func (*Transaction) isStatement()  {}
func (*CopyFrom) isStatement()     {}
func (*CopyTo) isStatement()       {}
func (*Checkpoint) isStatement()   {}
func (*Backup) isStatement()       {}
func (*Explain) isStatement()      {}
func (*Set) isStatement()          {}
func (*Insert) isStatement()       {}
func (*Update) isStatement()       {}
func (*Delete) isStatement()       {}
func (*Truncate) isStatement()     {}
func (*SchemaChange) isStatement() {}
