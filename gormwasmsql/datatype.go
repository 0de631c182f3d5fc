package gormwasmsql

import (
	"fmt"
	"reflect"

	"gorm.io/gorm/schema"
)

func (dialector) DataTypeOf(field *schema.Field) string {
	switch field.DataType {
	case schema.Bool:
		return "boolean"
	case schema.Int, schema.Uint:
		return integerType(field)
	case schema.Float:
		return floatType(field)
	case schema.String:
		return sized("text", "varchar", field.Size)
	case schema.Bytes:
		return sized("blob", "varbinary", field.Size)
	case schema.Time:
		return sized("timestamp", "timestamp", field.Precision)
	}
	return string(field.DataType)
}

func sized(plain, withSize string, size int) string {
	if size > 0 {
		return fmt.Sprintf("%s(%d)", withSize, size)
	}
	return plain
}

// integerType makes keys and a plain uint signed, since unsigned 64-bit arithmetic is slower and no id gets that far.
func integerType(field *schema.Field) string {
	name := "bigint"
	switch size := field.Size; {
	case size <= 0 || size > 32:
		if field.PrimaryKey || field.IndirectFieldType == nil || field.IndirectFieldType.Kind() != reflect.Uint64 {
			return name
		}
	case size > 16:
		name = "integer"
	case size > 8:
		name = "smallint"
	default:
		name = "tinyint"
	}
	if field.DataType == schema.Uint {
		name += " unsigned"
	}
	return name
}

func floatType(field *schema.Field) string {
	switch {
	case field.Precision > 0:
		return fmt.Sprintf("decimal(%d,%d)", field.Precision, field.Scale)
	case field.Size > 0 && field.Size <= 32:
		return "float"
	}
	return "double"
}
