package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.sql.internal.algebra.AggregateOperator;
import io.tidemill.sql.internal.algebra.ScalarOperator;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/** Notes which tables, parameters and registered functions one operation uses, and gives each its slot. */
final class Dependencies {
    private final AnalysisRequest request;
    private final SqlCatalog catalog;
    private final List<AnalyzedPlan.Table> tables = new ArrayList<>();
    private final List<Field> functions = new ArrayList<>();

    private final IdentityHashMap<Object, Integer> seeds = new IdentityHashMap<>();
    private final Set<String> builtIns = new HashSet<>();
    private List<Integer> parameterOfMarker = List.of();

    Dependencies(AnalysisRequest request, SqlCatalog catalog) {
        this.request = request;
        this.catalog = catalog;
    }

    SqlCatalog catalog() {
        return catalog;
    }

    List<AnalyzedPlan.Table> tables() {
        return List.copyOf(tables);
    }

    List<Field> functions() {
        return List.copyOf(functions);
    }

    Set<String> builtIns() {
        return Set.copyOf(builtIns);
    }

    int slotOf(AnalyzedPlan.Table table) {
        return request.inputs().size() + slotOf(tables, table);
    }

    /** Finds the value that was given for each marker of the text. */
    void match(List<String> markers) {
        parameterOfMarker = parametersOf(markers);
    }

    private List<Integer> parametersOf(List<String> markers) {
        List<String> given = request.parameters().stream().map(Field::name).toList();
        if (markers.contains("?") || given.contains("?")) {
            if (!markers.equals(given)) {
                throw new IllegalArgumentException(
                        ("The query has the parameter markers %s, and %d values were given. Pass an array"
                                        + " with one value for each ?, or a map for :names.")
                                .formatted(markers, given.size()));
            }
            return IntStream.range(0, given.size()).boxed().toList();
        }
        for (String name : markers) {
            if (!given.contains(name)) {
                throw new IllegalArgumentException(Identifiers.unknown("value for the parameter", name, given));
            }
        }
        return markers.stream().map(given::indexOf).toList();
    }

    SqlNode parameter(SqlDynamicParam marker) {
        int index = parameterOfMarker.get(marker.getIndex());
        return new ScalarOperator.Parameter(index, request.parameters().get(index))
                .createCall(marker.getParserPosition());
    }

    /** A call of the registered function, or null if there is none of that name. */
    @Nullable
    SqlNode callFunction(String name, SqlParserPos position, List<SqlNode> arguments) {
        ValueType type = catalog.functions().get(name);
        if (type == null) {
            builtIns.add(name);
            return null;
        }
        int index = request.parameters().size() + slotOf(functions, new Field(name, type));
        List<SqlNode> operands = new ArrayList<>(arguments);
        operands.add(0, new ScalarOperator.Parameter(index, new Field(name, Scalar.STRING)).createCall(position));
        return new ScalarOperator.UserCall(type).createCall(position, operands);
    }

    /** The registered aggregate, or null if there is none of that name. */
    @Nullable
    AggregateOperator aggregate(String name) {
        String key = SqlCatalog.aggregateKey(name);
        ValueType type = catalog.functions().get(key);
        if (type == null) {
            builtIns.add(key);
            return null;
        }
        return AggregateOperator.ofUser(
                name, request.parameters().size() + slotOf(functions, new Field(key, type)), type);
    }

    /** The seed of a call as it was parsed. A call may be normalized more than once, and its copies share its position. */
    SqlNode seed(SqlNode call) {
        SqlParserPos at = call.getParserPosition();
        Field slot =
                SqlCatalog.seed(seeds.computeIfAbsent(at.equals(SqlNodes.NOWHERE) ? call : at, absent -> seeds.size()));
        return new ScalarOperator.Parameter(request.parameters().size() + slotOf(functions, slot), slot).createCall(at);
    }

    private static <T> int slotOf(List<T> used, T entry) {
        if (!used.contains(entry)) {
            used.add(entry);
        }
        return used.indexOf(entry);
    }
}
