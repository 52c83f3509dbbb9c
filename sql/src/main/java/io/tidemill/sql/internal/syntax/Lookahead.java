package io.tidemill.sql.internal.syntax;

import java.util.Arrays;
import org.apache.calcite.sql.parser.SqlAbstractParserImpl;
import org.apache.calcite.sql.parser.SqlParserPos;

/** Tells the parser what the next tokens start, where a word can be a keyword or a name. */
abstract class Lookahead extends SqlAbstractParserImpl implements GeneratedParserConstants {
    /** The last token that was taken is 0, and the next is 1. */
    abstract Token getToken(int ahead);

    abstract Token getNextToken();

    static SqlParserPos position(Token token) {
        return new SqlParserPos(token.beginLine, token.beginColumn, token.endLine, token.endColumn);
    }

    static boolean touches(Token left, Token right) {
        return left.endLine == right.beginLine && left.endColumn + 1 == right.beginColumn;
    }

    boolean isKeyword() {
        return Keywords.isKeyword(getToken(1).kind);
    }

    /** Whether the next token is a keyword that may serve as a name. */
    boolean isName() {
        return isKeyword() && (!Keywords.isReserved(getToken(1).kind) || is(2, DOT));
    }

    boolean isNumber(int ahead) {
        return is(ahead, INTEGER_NUMBER, DECIMAL_NUMBER, APPROXIMATE_NUMBER);
    }

    boolean endsText(int ahead) {
        return is(ahead, EOF, SEMICOLON, UNCLOSED);
    }

    boolean endsItem(int ahead) {
        return endsText(ahead) || is(ahead, COMMA, RPAREN, FROM);
    }

    boolean startsClause() {
        return switch (getToken(1).kind) {
            case GROUP, ORDER, PARTITION -> is(2, BY);
            case LEFT, RIGHT, FULL, SEMI, ANTI -> is(2, JOIN, OUTER, SEMI, ANTI);
            case LIMIT, OFFSET -> isNumber(2) || is(2, HOOK, PARAMETER, ALL, MINUS, LPAREN, CAST);
            case FETCH -> is(2, FIRST, NEXT);
            case ROWS, RANGE -> isNumber(2) || is(2, BETWEEN, UNBOUNDED, CURRENT, INTERVAL);
            case WINDOW -> is(3, AS);
            case LATERAL -> is(2, VIEW);
            case PIVOT, UNPIVOT -> is(2, LPAREN, INCLUDE, EXCLUDE);
            default -> false;
        };
    }

    boolean startsQuery() {
        return is(1, VALUES)
                ? isNumber(2)
                        || (is(2, MINUS) && isNumber(3) && !is(0, LPAREN, COMMA))
                        || is(2, LPAREN, STRING, NULL, TRUE, FALSE)
                        || (is(2, IDENTIFIER, CAST) && is(3, LPAREN, STRING))
                : (is(1, SELECT, WITH) && !is(2, DOT)) || (is(1, TABLE) && is(2, IDENTIFIER, QUOTED_IDENTIFIER));
    }

    boolean startsTypedLiteral() {
        return is(2, STRING) && getToken(1).image.matches("(?i)date|time|timestamp(_ntz|_ltz)?");
    }

    boolean startsInterval() {
        return is(1, INTERVAL) && (is(2, STRING, INTEGER_NUMBER, DECIMAL_NUMBER) || startsIntervalPart(2));
    }

    boolean startsIntervalPart(int ahead) {
        int amount = is(ahead, MINUS, PLUS) ? ahead + 1 : ahead;
        return is(amount, STRING, INTEGER_NUMBER, DECIMAL_NUMBER) && isTimeUnit(amount + 1);
    }

    boolean isTimeUnit(int ahead) {
        return getToken(ahead).image.matches("(?i)(year|month|week|day|hour|minute|(milli|micro)?second)s?");
    }

    boolean startsTrimSide() {
        boolean name = Keywords.isKeyword(getToken(2).kind)
                && !Keywords.isReserved(getToken(2).kind)
                && !is(2, LIKE, ILIKE, RLIKE, REGEXP, DIV, FOR, PLACING, ORDER, IGNORE, RESPECT);
        return is(1, BOTH, LEADING, TRAILING)
                && (name || is(2, FROM, STRING, IDENTIFIER, QUOTED_IDENTIFIER, LPAREN, HOOK, PARAMETER, NULL, CASE));
    }

    private boolean is(int ahead, int... kinds) {
        int kind = getToken(ahead).kind;
        return Arrays.stream(kinds).anyMatch(candidate -> candidate == kind);
    }
}
