package bind

import (
	"github.com/wasmsql/wasmsql/internal/schema"
	"github.com/wasmsql/wasmsql/internal/syntax"
)

// ViewColumns describes the columns that a view has at present.
func ViewColumns(catalog Catalog, view *schema.View) ([]schema.Column, error) {
	r, err := newBinder(Environment{Catalog: catalog}, &syntax.Source{}).view(view, syntax.Name{})
	if err != nil {
		return nil, err
	}
	return derivedColumns(r), nil
}
