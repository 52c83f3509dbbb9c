package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.sql.internal.algebra.PositionedException;
import io.tidemill.sql.internal.algebra.TypeFactory;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.apache.calcite.plan.RelOptCluster;
import org.apache.calcite.rel.RelNode;
import org.apache.calcite.rel.logical.LogicalValues;
import org.apache.calcite.rel.type.RelDataType;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/** A plan, and the names by which a query can reach its columns. Columns without a name are out of reach. */
final class NamedRows {
    /**
     * @param qualifier the name of the column's table, or empty
     * @param hidden whether it is reached only with its qualifier, as is a key that USING has merged with another
     */
    record Name(String name, String qualifier, int index, boolean hidden) {
        Name at(int position) {
            return new Name(name, qualifier, position, hidden);
        }

        Name hide() {
            return new Name(name, qualifier, index, true);
        }

        SqlIdentifier identifier(SqlParserPos at) {
            return new Resolved(name, index, at);
        }
    }

    /** A column that is already found, such as one for which a star stands. */
    static final class Resolved extends SqlIdentifier {
        final int index;

        Resolved(String name, int index, SqlParserPos at) {
            super(name, at);
            this.index = index;
        }

        @Override
        public boolean isStar() {
            return false;
        }
    }

    private final RelNode plan;
    private final List<Name> names;
    private @Nullable Map<String, List<Name>> byName;

    NamedRows(RelNode plan, List<Name> names) {
        this.plan = plan;
        this.names = List.copyOf(names);
    }

    /** The plan's first columns under these names. */
    static NamedRows of(RelNode plan, List<String> names, String qualifier) {
        return new NamedRows(
                plan,
                IntStream.range(0, names.size())
                        .mapToObj(i -> new Name(names.get(i), qualifier, i, false))
                        .toList());
    }

    /** What a query without FROM reads. */
    static NamedRows oneRow(RelOptCluster cluster) {
        return new NamedRows(LogicalValues.createOneRow(cluster), List.of());
    }

    RelNode plan() {
        return plan;
    }

    int width() {
        return plan.getRowType().getFieldCount();
    }

    List<Name> names() {
        return names;
    }

    /** What {@code *} stands for. */
    List<Name> visible() {
        return names.stream().filter(column -> !column.hidden).toList();
    }

    List<String> visibleNames() {
        return visible().stream().map(Name::name).toList();
    }

    Struct schema() {
        return new Struct(visible().stream()
                .map(column -> {
                    RelDataType type =
                            plan.getRowType().getFieldList().get(column.index).getType();
                    return new Field(column.name, TypeFactory.valueType(type), type.isNullable());
                })
                .toList());
    }

    List<Name> ofTable(String qualifier) {
        return names.stream()
                .filter(column -> column.qualifier.equalsIgnoreCase(qualifier))
                .toList();
    }

    /** The columns of a name, which may follow a qualifier. */
    List<Name> find(List<String> parts) {
        if (byName == null) {
            byName = names.stream().collect(Collectors.groupingBy(column -> Identifiers.folded(column.name)));
        }
        return byName.getOrDefault(Identifiers.folded(parts.get(parts.size() - 1)), List.of()).stream()
                .filter(column -> parts.size() == 1 ? !column.hidden : column.qualifier.equalsIgnoreCase(parts.get(0)))
                .toList();
    }

    /** Null if no column has the name. */
    @Nullable
    Name lookUp(SqlIdentifier name) {
        List<Name> found = find(name.names);
        if (found.size() > 1) {
            throw new PositionedException(
                    name.getParserPosition(), ColumnScope.ambiguous(String.join(".", name.names), found.size()));
        }
        return found.isEmpty() ? null : found.get(0);
    }

    Name require(SqlIdentifier name) {
        Name found = lookUp(name);
        if (found == null) {
            throw new PositionedException(
                    name.getParserPosition(), UnknownColumnException.of(name.names, visibleNames()));
        }
        return found;
    }

    /** The visible columns as a table of this name. If there are {@code columns}, they are their new names. */
    NamedRows as(String table, List<String> columns, SqlParserPos at) {
        List<Name> visible = visible();
        if (!columns.isEmpty() && columns.size() != visible.size()) {
            throw PositionedException.of(
                    at,
                    "There are %d names for the columns %s. Give one for each."
                            .formatted(columns.size(), visibleNames()));
        }
        return new NamedRows(
                plan,
                IntStream.range(0, visible.size())
                        .mapToObj(i -> new Name(
                                columns.isEmpty() ? visible.get(i).name : columns.get(i),
                                table,
                                visible.get(i).index,
                                false))
                        .toList());
    }
}
