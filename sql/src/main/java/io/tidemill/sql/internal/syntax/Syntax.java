package io.tidemill.sql.internal.syntax;

import org.apache.calcite.sql.SqlBinaryOperator;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlPrefixOperator;
import org.apache.calcite.sql.SqlSpecialOperator;

/** The operators of the parsed nodes that Calcite lacks. The normalizers replace them all. */
public final class Syntax {
    /**
     * Its operands are all of FROM before it, the generator's call, whether it is OUTER, the table's alias or null, and
     * the list of column names.
     */
    public static final SqlOperator LATERAL_VIEW = special("LATERAL VIEW");
    /** The only key of GROUP BY ALL or ORDER BY ALL. */
    public static final SqlOperator ALL = special("ALL");
    /** A literal. Its operand is a string such as {@code 1 day 2 hours} or {@code 1-2 year to month}. */
    public static final SqlOperator INTERVAL = special("INTERVAL");
    /** Its operands are its body and then the names of its variables. */
    public static final SqlOperator LAMBDA = special("->");
    /** The patterns after LIKE ANY. */
    public static final SqlOperator ANY_PATTERN = special("LIKE ANY");
    /** The patterns after LIKE ALL. */
    public static final SqlOperator ALL_PATTERNS = special("LIKE ALL");

    // Each of these has the name of the function that it stands for. Calcite gives * the precedence 60, and + has 40.
    static final SqlOperator DIV = infix("div", 60);
    static final SqlOperator CONCAT = infix("concat", 40);
    static final SqlOperator SHIFT_LEFT = infix("shiftleft", 38);
    static final SqlOperator SHIFT_RIGHT = infix("shiftright", 38);
    static final SqlOperator SHIFT_RIGHT_UNSIGNED = infix("shiftrightunsigned", 38);
    static final SqlOperator BIT_AND = infix("&", 36);
    static final SqlOperator BIT_XOR = infix("^", 34);
    static final SqlOperator BIT_OR = infix("|", 32);
    static final SqlOperator BIT_NOT = new SqlPrefixOperator("~", SqlKind.OTHER_FUNCTION, 80, null, null, null);

    private Syntax() {}

    private static SqlOperator special(String name) {
        return new SqlSpecialOperator(name, SqlKind.OTHER);
    }

    private static SqlOperator infix(String function, int precedence) {
        return new SqlBinaryOperator(function, SqlKind.OTHER_FUNCTION, precedence, true, null, null, null);
    }
}
