import { type DataType, type Field, Precision, Type } from "@uwdata/flechette";
import { type ColumnType, structType } from "../table/column-type.ts";

export function childrenOf(type: DataType): readonly Field[] {
  return "children" in type ? type.children : [];
}

export function arrowType(type: DataType): ColumnType {
  switch (type.typeId) {
    case Type.Bool:
      return "bool";
    case Type.Int:
      return `${type.signed ? "" : "u"}int${type.bitWidth}`;
    case Type.Float:
      return type.precision === Precision.DOUBLE ? "float64" : "float32";
    case Type.Time:
      return `int${type.bitWidth}`;
    case Type.Duration:
      return "int64";
    case Type.Decimal:
      return "decimal";
    case Type.Date:
    case Type.Timestamp:
      return "date";
    case Type.Utf8:
    case Type.LargeUtf8:
    case Type.Utf8View:
      return "string";
    case Type.Binary:
    case Type.LargeBinary:
    case Type.BinaryView:
    case Type.FixedSizeBinary:
      return "binary";
    case Type.List:
    case Type.LargeList:
    case Type.ListView:
    case Type.LargeListView:
      return { list: arrowType(type.children[0].type) };
    case Type.FixedSizeList:
      return { list: arrowType(type.children[0].type), size: type.stride };
    case Type.Struct:
      return structType(type.children.map((child) => [child.name, arrowType(child.type)]));
    case Type.Dictionary:
      return arrowType(type.dictionary);
    case Type.RunEndEncoded:
      return arrowType(type.children[1].type);
    default:
      return "other";
  }
}
