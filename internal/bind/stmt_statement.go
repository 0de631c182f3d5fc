package bind

import (
	"github.com/wasmsql/wasmsql/internal/function"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// Statement binds a statement of any kind.
func Statement(env Environment, stmt *syntax.Statement) (plan.Statement, Usage, error) {
	b := newBinder(env, stmt.Source)
	bound, err := b.statement(stmt.Node)
	if err != nil {
		return nil, Usage{}, err
	}
	return bound, b.usage, nil
}

func (b *binder) statement(node syntax.Expr) (plan.Statement, error) {
	switch n := node.(type) {
	case *syntax.Insert:
		return b.insert(n)
	case *syntax.Update:
		return b.update(n)
	case *syntax.Delete:
		return b.delete(n)
	case *syntax.Truncate:
		return b.truncate(n)
	case *syntax.CreateTable, *syntax.CreateView, *syntax.AlterTable, *syntax.Rename, *syntax.Drop:
		steps, err := b.schemaSteps(n)
		return &plan.SchemaChange{Steps: steps}, b.at(n, err)
	case *syntax.Transaction:
		return transaction(n), nil
	case *syntax.Copy:
		return b.copy(n)
	case *syntax.Checkpoint:
		return &plan.Checkpoint{}, nil
	case *syntax.Backup:
		path, err := b.path(n.Path)
		return &plan.Backup{Path: path}, err
	case *syntax.Explain:
		explained, err := b.statement(n.Statement)
		return &plan.Explain{Statement: explained, Analyze: n.Analyze, Format: n.Format}, err
	case *syntax.Show:
		return b.show(n)
	case *syntax.Analyze:
		return b.analyze(n)
	case *syntax.Set:
		return b.set(n)
	default:
		return b.wholeQuery(n)
	}
}

func (b *binder) schemaSteps(node syntax.Expr) ([]plan.Step, error) {
	switch n := node.(type) {
	case *syntax.CreateTable:
		return b.createTable(n)
	case *syntax.CreateView:
		return b.createView(n)
	case *syntax.AlterTable:
		return b.alterTable(n)
	case *syntax.Rename:
		return b.rename(n)
	default:
		return b.drop(n.(*syntax.Drop))
	}
}

func (b *binder) wholeQuery(n syntax.Expr) (*plan.Query, error) {
	r, err := b.query(b.root(), n)
	if err != nil {
		return nil, err
	}
	return b.finish(r), nil
}

var transactionActions = [...]plan.TransactionAction{
	syntax.Begin: plan.Begin, syntax.Commit: plan.Commit, syntax.Rollback: plan.Rollback,
	syntax.Savepoint: plan.Savepoint, syntax.RollbackTo: plan.RollbackTo, syntax.ReleaseSavepoint: plan.ReleaseSavepoint,
}

func transaction(n *syntax.Transaction) *plan.Transaction {
	bound := &plan.Transaction{Action: transactionActions[n.Action], Name: n.Name, ReadOnly: n.ReadOnly}
	if n.Serializable {
		bound.Isolation = plan.Serializable
	} else if n.RepeatableRead {
		bound.Isolation = plan.RepeatableRead
	}
	return bound
}

// constant binds an expression that needs no rows.
func (b *binder) constant(n syntax.Expr, place string) (*plan.Expr, error) {
	e, err := b.scalar(b.root(), n, place)
	if err == nil && e.Has(plan.HasSubquery) {
		return nil, b.errorf(n, sqlerr.Unsupported, "%s cannot have a subquery", place)
	}
	return e, err
}

func (b *binder) path(n syntax.Expr) (*plan.Expr, error) {
	e, err := b.constant(n, "a path")
	if err != nil {
		return nil, err
	}
	e, err = function.Coerce(e, types.VarcharType)
	return e, b.at(n, err)
}

func (b *binder) copy(n *syntax.Copy) (plan.Statement, error) {
	path, err := b.path(n.Path)
	if err != nil {
		return nil, err
	}
	options, err := b.copyOptions(n.Options)
	if err != nil {
		return nil, err
	}
	if !n.From {
		query, err := b.wholeQuery(n.Query)
		return &plan.CopyTo{Query: query, Path: path, Options: options}, err
	}
	rel, err := b.storedTable(n.Table)
	if err != nil {
		return nil, err
	}
	columns, err := b.listedColumns(rel.Table, n.Columns)
	if err != nil {
		return nil, err
	}
	fields := make([]plan.Field, len(columns))
	for i, position := range columns {
		fields[i] = fieldOf(&rel.Table.Columns[position])
	}
	return &plan.CopyFrom{Table: rel.Table.Name, Fields: fields, Path: path, Options: options}, nil
}

func (b *binder) copyOptions(written []syntax.Option) ([]plan.Option, error) {
	options := make([]plan.Option, len(written))
	for i, option := range written {
		options[i].Name = option.Name
		for _, n := range option.Values {
			value, t, err := b.evaluate(n, "an option of COPY")
			if err != nil {
				return nil, err
			}
			options[i].Values = append(options[i].Values, types.Format(value, t))
		}
	}
	return options, nil
}

func (b *binder) set(n *syntax.Set) (*plan.Set, error) {
	bound := &plan.Set{}
	for _, setting := range n.Settings {
		value, err := b.constant(setting.Value, "SET")
		if err != nil {
			return nil, err
		}
		bound.Settings = append(bound.Settings, plan.Setting{Name: setting.Name, Value: value})
	}
	return bound, nil
}

// analyze only checks the names, since every write keeps the statistics current.
func (b *binder) analyze(n *syntax.Analyze) (*plan.Set, error) {
	for _, name := range n.Tables {
		if _, err := b.storedTable(name); err != nil {
			return nil, err
		}
	}
	return &plan.Set{}, nil
}
