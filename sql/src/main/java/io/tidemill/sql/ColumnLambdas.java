package io.tidemill.sql;

import io.tidemill.sql.internal.analysis.ColumnExpression;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** Turns a Java function of columns into a lambda of the query, by calling it once with columns that stand for its variables. */
final class ColumnLambdas {
    private static final String PREFIX = "variable#";

    private ColumnLambdas() {}

    static Column of(Function<Column, Column> function) {
        return of(1, variables -> function.apply(variables.get(0)));
    }

    static Column of(BiFunction<Column, Column, Column> function) {
        return of(2, variables -> function.apply(variables.get(0), variables.get(1)));
    }

    /**
     * The variables are numbered after those of the lambdas in the body, so none hides another, and the same Java code
     * gives the same expression, whose plan is cached.
     */
    private static Column of(int count, Function<List<Column>, Column> function) {
        List<ColumnExpression> standIns = Stream.generate(
                        () -> name(UUID.randomUUID().toString()))
                .limit(count)
                .toList();
        ColumnExpression body =
                function.apply(standIns.stream().map(Column::new).toList()).expression;
        AtomicInteger taken = new AtomicInteger();
        body.mapLeaves(leaf -> {
            if (leaf instanceof ColumnExpression.Name name
                    && name.parts().get(0).matches(PREFIX + "\\d{1,9}")) {
                taken.accumulateAndGet(Integer.parseInt(name.parts().get(0).substring(PREFIX.length())), Math::max);
            }
            return leaf;
        });
        List<ColumnExpression> variables = IntStream.rangeClosed(1, count)
                .mapToObj(i -> name(PREFIX + (taken.get() + i)))
                .toList();
        ColumnExpression named =
                body.mapLeaves(leaf -> standIns.contains(leaf) ? variables.get(standIns.indexOf(leaf)) : leaf);
        return new Column(new ColumnExpression.Call(
                ColumnExpression.Call.LAMBDA,
                false,
                Stream.concat(Stream.of(named), variables.stream()).toList()));
    }

    private static ColumnExpression name(String text) {
        return new ColumnExpression.Name(List.of(text));
    }
}
