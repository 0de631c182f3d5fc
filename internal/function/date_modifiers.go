package function

import (
	"strconv"
	"strings"

	"github.com/wasmsql/wasmsql/internal/plan"
	"github.com/wasmsql/wasmsql/internal/sqlerr"
	"github.com/wasmsql/wasmsql/internal/types"
)

const modifiedTime = "time ANY, modifiers VARCHAR..."

// modifying resolves SQLite's date, time and datetime with modifiers.
func modifying(t types.Type) resolver {
	return func(c *call) (moment expr, err error) {
		modifiers := c.args[1:]
		if isLiteral(modifiers[0]) && strings.EqualFold(modifiers[0].Value.Str, "unixepoch") {
			if moment, err = Cast(c.args[0], types.DoubleType); err == nil {
				moment = fromSeconds(moment)
			}
			modifiers = modifiers[1:]
		} else {
			moment, err = Cast(c.args[0], types.TimestampType)
		}
		for _, modifier := range modifiers {
			if err == nil {
				moment, err = once(c.def.name, []expr{modifier, moment}, func(args []expr) (expr, error) {
					return byWord(types.TimestampType, modify)(&call{def: c.def, args: args})
				})
			}
		}
		if err != nil {
			return nil, err
		}
		return Cast(moment, t)
	}
}

func modify(word string, a []expr) (expr, error) {
	word = strings.ToLower(word)
	if unit, found := strings.CutPrefix(word, "start of "); found {
		return truncateTime(unit, a)
	}
	moment, days := a[0], span{micros: types.MicrosPerDay}
	date := convert(moment, types.DateType)
	if number, found := strings.CutPrefix(word, "weekday "); found {
		if weekday, err := strconv.ParseInt(number, 10, 8); err == nil && weekday >= 0 && weekday < 7 {
			return move(plan.OpAdd, moment, floorMod(minus(integer(weekday-1), daysSinceMonday(date)), 7), days), nil
		}
	}
	s, err := parseSpan(word, "")
	if err != nil {
		return nil, sqlerr.New(sqlerr.Unsupported, "the date modifier %s is not supported", sqlerr.Quote(word))
	}
	if s.months != 0 {
		first := firstOfMonth(date)
		moved := convert(move(plan.OpAdd, first, integer(1), span{months: s.months}), types.DateType)
		moment = move(plan.OpAdd, moment, minus(moved, first), days)
	}
	return moveBySpan(plan.OpAdd, moment, span{micros: s.micros}), nil
}
