package types

import (
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/wasmsql/wasmsql/internal/sqlerr"
)

// Declaration is a type as a statement names it.
type Declaration struct {
	Type Type
	// MaxLength is the declared length, in characters of text or bytes of a blob; 0 for none.
	MaxLength int
	// Serial types ask for an auto-increment.
	Serial bool
}

var kindsByName = func() map[string]Kind {
	byName := map[string]Kind{}
	for kind, names := range map[Kind]string{
		Bool:    "boolean,bool,logical,bit",
		Int8:    "tinyint,int1",
		Int16:   "smallint,int2,short,int16,smallserial,serial2,year",
		Int32:   "integer,int,int4,int32,mediumint,int3,middleint,serial,serial4",
		Int64:   "bigint,int8,int64,long,signed,signed integer,signed int,big int,bigserial,serial8",
		Uint8:   "utinyint,uint8",
		Uint16:  "usmallint,uint16",
		Uint32:  "uinteger,uint32",
		Uint64:  "ubigint,uint64",
		HugeInt: "hugeint,int128",
		Decimal: "decimal,numeric,dec,fixed,number",
		Float:   "float,real,float4",
		Double:  "double,double precision,float8",
		Varchar: "varchar,char,character,character varying,char varying,varying character,native character,bpchar," +
			"nchar,nvarchar,national char,national character,national varchar,national character varying,nchar varying," +
			"varchar2,string,text,tinytext,mediumtext,longtext,clob,uuid,guid,json,jsonb",
		Blob: "blob,bytea,binary,varbinary,binary varying,tinyblob,mediumblob,longblob",
		Date: "date",
		Time: "time,timetz,time without time zone,time with time zone",
		Timestamp: "timestamp,datetime,timestamptz,timestamp without time zone,timestamp with time zone," +
			"timestamp_s,timestamp_ms,timestamp_us,timestamp_ns",
	} {
		for name := range strings.SplitSeq(names, ",") {
			byName[name] = kind
		}
	}
	return byName
}()

// ParseType reads a type's name in any case, such as "varchar(20)", "DOUBLE PRECISION" or "int(11) unsigned".
func ParseType(name string) (Declaration, error) {
	before, list, hasList := strings.Cut(strings.ToLower(name), "(")
	list, after, closed := strings.Cut(list, ")")
	base, unsigned := baseName(strings.Fields(before + " " + after))
	kind, known := kindsByName[base]
	if !known || hasList != closed {
		return Declaration{}, sqlerr.New(sqlerr.Unsupported, "type %s is not supported", sqlerr.Quote(name))
	}
	var params []int
	if hasList && strings.TrimSpace(list) != "max" {
		for text := range strings.SplitSeq(list, ",") {
			n, err := strconv.ParseUint(strings.TrimSpace(text), 10, 32)
			if err != nil {
				return Declaration{}, sqlerr.New(sqlerr.Syntax, "type %s needs whole numbers as its parameters", sqlerr.Quote(name))
			}
			params = append(params, int(n))
		}
	}
	if unsigned && kind >= Int8 && kind <= Int64 {
		kind += Uint8 - Int8
	}
	declared := Declaration{Type: Type{Kind: kind}, Serial: strings.Contains(base, "serial")}
	if problem := declared.apply(base, params); problem != "" {
		return Declaration{}, sqlerr.New(sqlerr.Invalid, "type %s: %s", sqlerr.Quote(name), problem)
	}
	return declared, nil
}

// Names lists the spellings of all types, sorted.
func Names() []string { return slices.Sorted(maps.Keys(kindsByName)) }

// baseName takes MySQL's modifiers out of a name.
func baseName(words []string) (name string, unsigned bool) {
	if len(words) > 0 && words[0] == "unsigned" { // As in CAST(x AS UNSIGNED INTEGER).
		words[0], unsigned = "signed", true
		if name = strings.Join(words[1:], " "); name == "big int" {
			return name, true
		}
	}
	for len(words) > 1 && slices.Contains([]string{"unsigned", "zerofill", "signed"}, words[len(words)-1]) {
		unsigned = unsigned || words[len(words)-1] != "signed"
		words = words[:len(words)-1]
	}
	return strings.Join(words, " "), unsigned
}

// apply takes in the numbers after a type's name, or says what is wrong with them.
func (d *Declaration) apply(base string, params []int) (problem string) {
	const floatMantissaBits = 24
	switch {
	case d.Type.Kind == Decimal:
		return d.applyDecimal(params)
	case len(params) == 0:
	case len(params) > 2 || len(params) == 2 && d.Type.Class() != Real || d.Type.Kind == Date:
		return "too many parameters"
	case d.Type.Class() == Bytes:
		d.MaxLength = params[0]
	case base == "float" && len(params) == 1 && params[0] > floatMantissaBits:
		d.Type = DoubleType
	case base == "bit" && params[0] > 1:
		d.Type = Type{Kind: Uint64}
	}
	return ""
}

func (d *Declaration) applyDecimal(params []int) (problem string) {
	precision, scale := 18, 3
	switch len(params) {
	case 0:
	case 1:
		precision, scale = params[0], 0
	case 2:
		precision, scale = params[0], params[1]
	default:
		return "too many parameters"
	}
	if precision < 1 || precision > MaxDigits {
		return "the precision must be from 1 to 38"
	}
	if scale > precision {
		return "the scale exceeds the precision"
	}
	d.Type = DecimalType(precision, scale)
	return ""
}
