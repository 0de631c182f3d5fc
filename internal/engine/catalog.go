package engine

import (
	"strings"

	"github.com/wasmsql/wasmsql/internal/bind"
	"github.com/wasmsql/wasmsql/internal/engine/infoschema"
	"github.com/wasmsql/wasmsql/internal/engine/series"
	"github.com/wasmsql/wasmsql/internal/format"
	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/syntax"
	"github.com/wasmsql/wasmsql/internal/types"
)

// catalog implements bind.Catalog on the state that a run sees.
type catalog struct {
	run *run
	// withoutFunctions refuses table functions, whose arguments are not known yet.
	withoutFunctions bool
	// transient is set once a relation was handed out that describes the present moment only.
	transient bool
	// describing is set while a view is bound for information_schema, which that view may itself read.
	describing bool
}

func isOwnSchema(name string) bool {
	return name == "" || strings.EqualFold(name, infoschema.Database) || strings.EqualFold(name, "public")
}

func (c *catalog) Table(schemaName, name string) (*plan.Relation, error) {
	if strings.EqualFold(schemaName, infoschema.Name) {
		c.transient = true
		return infoschema.Relation(infoschema.Source{Catalog: c.run.catalog, ViewColumns: c.viewColumns}, name), nil
	}
	if !isOwnSchema(schemaName) {
		return nil, sqlerr.New(sqlerr.Undefined, "there is no schema %s; tables live in %s", sqlerr.Quote(schemaName), infoschema.Database)
	}
	if table := c.run.catalog.Table(name); table != nil {
		return table.Relation(), nil
	}
	return nil, nil
}

// viewColumns returns none for a view that does not work at present, so that it does not hide the others.
func (c *catalog) viewColumns(view *schema.View) []schema.Column {
	if c.describing {
		return nil
	}
	columns, _ := bind.ViewColumns(&catalog{run: c.run, withoutFunctions: c.withoutFunctions, describing: true}, view)
	return columns
}

func (c *catalog) View(schemaName, name string) *schema.View {
	if !isOwnSchema(schemaName) {
		return nil
	}
	return c.run.catalog.View(name)
}

func (c *catalog) Tables() []*schema.Table {
	tables := c.run.catalog.Tables()
	defs := make([]*schema.Table, len(tables))
	for i, table := range tables {
		defs[i] = table.Schema()
	}
	return defs
}

func (c *catalog) Referrers(parent string) []*schema.Table { return c.run.catalog.Referrers(parent) }

func (c *catalog) Names() []string {
	var names []string
	for _, table := range c.Tables() {
		names = append(names, table.Name)
	}
	for _, view := range c.run.catalog.Views() {
		names = append(names, view.Name)
	}
	return names
}

var fileFunctions = map[string]format.Kind{
	syntax.ReadAny: format.Detect,
	"read_parquet": format.Parquet, "parquet_scan": format.Parquet,
	"read_arrow": format.Arrow,
	"read_csv":   format.CSV, "read_csv_auto": format.CSV,
}

func (c *catalog) Function(call bind.TableCall) (*plan.Relation, error) {
	kind, readsFiles := fileFunctions[call.Name]
	switch {
	case c.withoutFunctions:
		return nil, sqlerr.New(sqlerr.Invalid, "the arguments of %s are not known yet", call.Name)
	case readsFiles:
		return c.files(call, kind)
	case call.Name == "range" || call.Name == "generate_series":
		return generator(call)
	default:
		return nil, sqlerr.New(sqlerr.Undefined,
			"unknown table function %s; there are range, generate_series, read_parquet, read_arrow and read_csv", sqlerr.Quote(call.Name))
	}
}

func (c *catalog) files(call bind.TableCall, kind format.Kind) (*plan.Relation, error) {
	input := format.Input{Kind: kind}
	for i, arg := range call.Args {
		texts, err := textsOf(call, arg)
		switch {
		case err != nil:
			return nil, err
		case arg.Name != "":
			input.Options = append(input.Options, format.Option{Name: arg.Name, Values: texts})
		case i > 0:
			return nil, sqlerr.New(sqlerr.Invalid, "%s takes one path or list of paths, and then options by name", call.Name)
		default:
			input.Paths = texts
		}
	}
	if len(input.Paths) == 0 {
		return nil, sqlerr.New(sqlerr.Invalid, "%s needs a path", call.Name)
	}
	return c.openFiles(input)
}

// openFiles is the one way by which a statement comes to read a file.
func (c *catalog) openFiles(input format.Input) (*plan.Relation, error) {
	if err := c.run.session.AllowFiles(); err != nil {
		return nil, err
	}
	c.transient, input.Resources = true, c.run.session.FileResources(c.run.ctx)
	return format.Open(c.run.ctx, input)
}

func textsOf(call bind.TableCall, arg bind.TableArg) ([]string, error) {
	items := arg.List
	if items == nil {
		items = []bind.TableArg{arg}
	}
	var texts []string
	for _, item := range items {
		if !item.Value.Valid {
			return nil, sqlerr.New(sqlerr.Invalid, "an argument of %s is NULL", call.Name)
		}
		texts = append(texts, types.Format(item.Value, item.Type))
	}
	return texts, nil
}

// generator reads (stop), (start, stop) or (start, stop, step).
func generator(call bind.TableCall) (*plan.Relation, error) {
	numbers := [3]int64{0, 0, 1}
	if len(call.Args) == 0 || len(call.Args) > len(numbers) {
		return nil, sqlerr.New(sqlerr.Invalid, "%s takes a stop, a start and a stop, or those and a step", call.Name)
	}
	for i, arg := range call.Args {
		value, err := wholeNumber(call, arg)
		if err != nil {
			return nil, err
		}
		if !value.Valid {
			return series.New(call.Name, 0, 0, 1, false)
		}
		numbers[i] = value.Int()
	}
	if len(call.Args) == 1 {
		numbers[0], numbers[1] = 0, numbers[0]
	}
	return series.New(call.Name, numbers[0], numbers[1], numbers[2], call.Name == "generate_series")
}

// wholeNumber also takes a number such as 1e6, whose type allows a fraction.
func wholeNumber(call bind.TableCall, arg bind.TableArg) (types.Value, error) {
	if t := arg.Type; arg.Name == "" && arg.List == nil && (t.IsNumeric() || t == types.VarcharType || t == types.NullType) {
		value, err := types.Cast(arg.Value, t, types.Int64Type)
		if err != nil || !t.IsNumeric() {
			return value, err
		}
		if back, err := types.Cast(value, types.Int64Type, t); err == nil && types.Compare(t.Class(), back, arg.Value) == 0 {
			return value, nil
		}
	}
	return types.Value{}, sqlerr.New(sqlerr.TypeMismatch, "the arguments of %s must be integers", call.Name)
}
