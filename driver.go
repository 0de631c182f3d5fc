package wasmsql

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"io"
	"sync"

	"github.com/wasmsql/wasmsql/internal/engine"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

func init() { sql.Register("wasmsql", &Driver{}) }

// Driver is the database/sql driver, which is registered as "wasmsql". Its zero value is ready for use.
type Driver struct {
	// connector is set in the driver that a sql.DB returns, and leads ReadStats to the database.
	connector *connector
}

var (
	_ driver.DriverContext = (*Driver)(nil)
	_ driver.Connector     = (*connector)(nil)
	_ io.Closer            = (*connector)(nil)
)

// OpenConnector checks a DSN. The first connection opens the database, and all connections share it.
func (*Driver) OpenConnector(dsn string) (driver.Connector, error) { return newConnector(dsn) }

// Open returns a connection with a database handle of its own, so that it shares no in-memory database.
// database/sql does not call it.
func (*Driver) Open(dsn string) (driver.Conn, error) {
	owner, err := newConnector(dsn)
	if err != nil {
		return nil, err
	}
	c, err := owner.connect(context.Background())
	if err != nil {
		return nil, err
	}
	c.owner = owner
	return c, nil
}

// connector holds the database of one sql.DB.
type connector struct {
	config engine.Config

	mu     sync.Mutex
	db     *engine.DB
	closed bool
}

func newConnector(dsn string) (*connector, error) {
	config, err := parseDSN(dsn)
	if err != nil {
		return nil, err
	}
	return &connector{config: config}, nil
}

func (c *connector) Driver() driver.Driver { return &Driver{connector: c} }

func (c *connector) Connect(ctx context.Context) (driver.Conn, error) { return c.connect(ctx) }

func (c *connector) connect(ctx context.Context) (*conn, error) {
	db, err := c.database(ctx)
	if err != nil {
		return nil, err
	}
	session, err := db.NewSession()
	if err != nil {
		return nil, err
	}
	return &conn{session: session}, nil
}

// database opens the database at its first use. A failure is not remembered: a lock may be free at the next try.
func (c *connector) database(ctx context.Context) (*engine.DB, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return nil, sqlerr.New(sqlerr.Closed, "the database is closed")
	}
	var err error
	if c.db == nil {
		c.db, err = engine.Open(ctx, c.config)
	}
	return c.db, err
}

func (c *connector) Close() error {
	c.mu.Lock()
	db := c.db
	c.db, c.closed = nil, true
	c.mu.Unlock()
	if db == nil {
		return nil
	}
	return db.Close()
}
