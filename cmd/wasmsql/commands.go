package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"

	"github.com/wasmsql/wasmsql/internal/syntax"
)

// errQuit ends the shell, with success.
var errQuit = errors.New("quit")

type command struct {
	name, argument, help string
	run                  func(s *shell, ctx context.Context, argument string) error
}

func commands() []command {
	quit := func(*shell, context.Context, string) error { return errQuit }
	return []command{
		{".tables", "", "List the tables and views", (*shell).listTables},
		{".schema", "[NAME]", "Show the statement that creates a table or view, or all of them", (*shell).showSchema},
		{".mode", "table|csv|json", "Choose how results print", (*shell).setMode},
		{".timer", "on|off", "Print the time that each statement takes", (*shell).setTimer},
		{".read", "FILE", "Run a script", (*shell).readFile},
		{".help", "", "Show this list", (*shell).help},
		{".quit", "", "Leave the shell", quit},
		{".exit", "", "The same", quit},
	}
}

func (s *shell) command(ctx context.Context, line string) error {
	name, argument, _ := strings.Cut(strings.TrimSuffix(line, ";"), " ")
	argument = strings.Trim(argument, " \t'\"")
	for _, c := range commands() {
		if c.name != name {
			continue
		}
		if optional := strings.HasPrefix(c.argument, "["); !optional && (argument == "") != (c.argument == "") {
			return fmt.Errorf("usage: %s %s", c.name, c.argument)
		}
		return c.run(s, ctx, argument)
	}
	return fmt.Errorf("there is no command %s; .help lists them", name)
}

func (s *shell) help(context.Context, string) error {
	for _, c := range commands() {
		fmt.Fprintf(s.out, "%-22s %s\n", c.name+" "+c.argument, c.help)
	}
	return nil
}

func (s *shell) tables(ctx context.Context) ([]string, error) { return s.column(ctx, 0, "SHOW TABLES") }

func (s *shell) listTables(ctx context.Context, _ string) error {
	names, err := s.tables(ctx)
	for _, name := range names {
		fmt.Fprintln(s.out, escape(name))
	}
	return err
}

func (s *shell) showSchema(ctx context.Context, name string) (err error) {
	names := []string{name}
	if name == "" {
		if names, err = s.tables(ctx); err != nil {
			return err
		}
	}
	for _, name := range names {
		definitions, err := s.column(ctx, 1, "SHOW CREATE TABLE "+syntax.QuoteName(name))
		if err != nil {
			return err
		}
		for line := range strings.SplitSeq(strings.TrimSuffix(strings.Join(definitions, ";\n"), ";")+";", "\n") {
			if isTerminal(s.out) {
				line = escape(line)
			}
			fmt.Fprintln(s.out, line)
		}
	}
	return nil
}

func (s *shell) setMode(_ context.Context, mode string) error {
	if err := checkMode(mode); err != nil {
		return err
	}
	s.mode = mode
	return nil
}

func (s *shell) setTimer(_ context.Context, state string) error {
	if !slices.Contains([]string{"on", "off"}, state) {
		return errors.New("usage: .timer on|off")
	}
	s.timer = state == "on"
	return nil
}

func (s *shell) readFile(ctx context.Context, path string) error {
	const deepest = 16
	if s.depth == deepest {
		return fmt.Errorf("scripts read each other more than %d deep", deepest)
	}
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	s.depth++
	defer func() { s.depth-- }()
	return s.runScript(ctx, path, file)
}
