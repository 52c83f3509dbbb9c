package io.tidemill.sql.internal.algebra;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.ArrayOf;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.MapOf;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.functions.CallArgument;
import java.util.List;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.rel.type.RelDataTypeFamily;
import org.apache.calcite.rel.type.RelDataTypeImpl;
import org.apache.calcite.rel.type.RelDataTypeSystemImpl;
import org.apache.calcite.sql.type.SqlTypeFactoryImpl;
import org.apache.calcite.sql.type.SqlTypeFamily;
import org.apache.calcite.sql.type.SqlTypeMappingRule;
import org.apache.calcite.sql.type.SqlTypeName;
import org.jspecify.annotations.Nullable;

/**
 * Converts between value types and Calcite's. Nested types and intervals are opaque to Calcite: it never looks inside them, so it
 * neither flattens structs nor applies its own rules of nullability to their fields.
 */
public final class TypeFactory extends SqlTypeFactoryImpl {
    public TypeFactory() {
        super(new RelDataTypeSystemImpl() {
            @Override
            public int getMaxPrecision(SqlTypeName name) {
                return name == SqlTypeName.DECIMAL ? Decimal.MAX_PRECISION : super.getMaxPrecision(name);
            }

            @Override
            public int getMaxScale(SqlTypeName name) {
                return name == SqlTypeName.DECIMAL ? Decimal.MAX_PRECISION : super.getMaxScale(name);
            }
        });
    }

    public RelDataType of(ValueType type, boolean nullable) {
        if (type instanceof Decimal decimal) {
            return createTypeWithNullability(
                    createSqlType(SqlTypeName.DECIMAL, decimal.precision(), decimal.scale()), nullable);
        }
        if (!(type instanceof Scalar scalar)) {
            return canonize(new Nested(type, nullable));
        }
        SqlTypeName name = switch (scalar) {
            case NULL -> SqlTypeName.NULL;
            case BOOLEAN -> SqlTypeName.BOOLEAN;
            case BYTE -> SqlTypeName.TINYINT;
            case SHORT -> SqlTypeName.SMALLINT;
            case FLOAT -> SqlTypeName.REAL;
            case BINARY -> SqlTypeName.VARBINARY;
            // Calcite computes with neither timestamp, and needs only to tell the two apart.
            case TIMESTAMP_NTZ -> SqlTypeName.TIMESTAMP_WITH_LOCAL_TIME_ZONE;
            case INT -> SqlTypeName.INTEGER;
            case LONG -> SqlTypeName.BIGINT;
            case DOUBLE -> SqlTypeName.DOUBLE;
            case STRING -> SqlTypeName.VARCHAR;
            case DATE -> SqlTypeName.DATE;
            case TIMESTAMP -> SqlTypeName.TIMESTAMP;
        };
        return createTypeWithNullability(createSqlType(name), nullable || scalar == Scalar.NULL);
    }

    public RelDataType rowOf(Struct schema) {
        return createStructType(
                schema.fields().stream()
                        .map(field -> of(field.type(), field.nullable()))
                        .toList(),
                schema.names());
    }

    public static ValueType valueType(RelDataType type) {
        if (type instanceof Nested nested) {
            return nested.type;
        }
        return switch (type.getSqlTypeName()) {
            case NULL -> Scalar.NULL;
            case BOOLEAN -> Scalar.BOOLEAN;
            case TINYINT -> Scalar.BYTE;
            case SMALLINT -> Scalar.SHORT;
            case REAL -> Scalar.FLOAT;
            case BINARY, VARBINARY -> Scalar.BINARY;
            case TIMESTAMP_WITH_LOCAL_TIME_ZONE -> Scalar.TIMESTAMP_NTZ;
            case INTEGER -> Scalar.INT;
            case BIGINT -> Scalar.LONG;
            case DOUBLE -> Scalar.DOUBLE;
            case DECIMAL -> new Decimal(type.getPrecision(), type.getScale());
            case CHAR, VARCHAR -> Scalar.STRING;
            case DATE -> Scalar.DATE;
            case TIMESTAMP -> Scalar.TIMESTAMP;
            default ->
                throw new UnsupportedOperationException("A value of type " + type
                        + " is not supported here. For several values in one, use struct(...).");
        };
    }

    public static CallArgument argument(RelDataType type, @Nullable Object constant) {
        return new CallArgument(valueType(type), type.isNullable(), constant);
    }

    @Override
    public RelDataType createTypeWithNullability(RelDataType type, boolean nullable) {
        return type instanceof Nested nested
                ? of(nested.type, nullable)
                : super.createTypeWithNullability(type, nullable);
    }

    @Override
    public RelDataType enforceTypeWithNullability(RelDataType type, boolean nullable) {
        return type instanceof Nested nested
                ? of(nested.type, nullable)
                : super.enforceTypeWithNullability(type, nullable);
    }

    @Override
    public @Nullable RelDataType leastRestrictive(List<RelDataType> types, SqlTypeMappingRule rule) {
        if (types.stream().anyMatch(RelDataType::isStruct)) {
            return leastRestrictiveStructuredType(types);
        }
        ValueType common =
                Coercion.common(types.stream().map(TypeFactory::valueType).toList());
        return common == null ? null : of(common, types.stream().anyMatch(RelDataType::isNullable));
    }

    private static final class Nested extends RelDataTypeImpl {
        private final ValueType type;
        private final boolean nullable;

        Nested(ValueType type, boolean nullable) {
            this.type = type;
            this.nullable = nullable;
            computeDigest();
        }

        @Override
        protected void generateTypeString(StringBuilder text, boolean withDetail) {
            text.append(type);
            // Calcite interns types by this text, so it must tell apart those that differ only in inner nullability.
            if (withDetail) {
                appendNullability(text.append('/'), type);
            }
        }

        private static void appendNullability(StringBuilder text, ValueType type) {
            if (type instanceof Struct struct) {
                struct.fields().forEach(field -> text.append(field.nullable() ? '?' : '!'));
            } else if (!type.isAtomic()) {
                text.append(
                        (type instanceof ArrayOf array ? array.containsNull() : ((MapOf) type).valueContainsNull())
                                ? '?'
                                : '!');
            }
            type.children().forEach(child -> appendNullability(text, child));
        }

        @Override
        public boolean isNullable() {
            return nullable;
        }

        @Override
        public SqlTypeName getSqlTypeName() {
            return SqlTypeName.OTHER;
        }

        @Override
        public RelDataTypeFamily getFamily() {
            return SqlTypeFamily.ANY;
        }
    }
}
