package io.tidemill.sql.internal.analysis;

import io.tidemill.sql.internal.algebra.PositionedException;
import org.apache.calcite.rex.RexNode;
import org.apache.calcite.rex.RexOver;
import org.apache.calcite.sql.parser.SqlParserPos;

/** A place where an expression can stand. */
enum Clause {
    FROM("FROM", false, false),
    ON("a join condition", false, false),
    WHERE("WHERE or a filter", false, false),
    GROUP_BY("GROUP BY", false, false),
    AGGREGATE("the argument of an aggregate", false, false),
    TIME_WINDOW("the argument of window", false, false),
    PIVOT("PIVOT", true, false),
    HAVING("HAVING", true, false),
    SELECT("a select list", true, true),
    QUALIFY("QUALIFY", true, true),
    ORDER_BY("ORDER BY", true, true);

    private final String text;
    private final boolean aggregates;
    private final boolean windows;

    Clause(String text, boolean aggregates, boolean windows) {
        this.text = text;
        this.aggregates = aggregates;
        this.windows = windows;
    }

    /** Refuses an aggregate or window function that cannot stand here. */
    RexNode checked(RexNode value, SqlParserPos at) {
        if (!aggregates && AggregateUse.isIn(value)) {
            throw PositionedException.of(
                    at,
                    "An aggregate cannot stand in %s. %s"
                            .formatted(
                                    text,
                                    this == WHERE ? "Use HAVING, or aggregate first." : "Compute it in a subquery."));
        } else if (!windows && RexOver.containsOver(value)) {
            throw PositionedException.of(
                    at,
                    "A window function cannot stand in %s. Make it a column first, or use QUALIFY.".formatted(text));
        }
        return value;
    }

    @Override
    public String toString() {
        return text;
    }
}
