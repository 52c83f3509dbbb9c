package io.tidemill.sql.internal.syntax;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.StringJoiner;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.apache.calcite.sql.SqlCall;
import org.apache.calcite.sql.SqlDynamicParam;
import org.apache.calcite.sql.SqlFunctionCategory;
import org.apache.calcite.sql.SqlIdentifier;
import org.apache.calcite.sql.SqlKind;
import org.apache.calcite.sql.SqlLiteral;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.SqlNodeList;
import org.apache.calcite.sql.SqlOperator;
import org.apache.calcite.sql.SqlSelect;
import org.apache.calcite.sql.SqlUnresolvedFunction;
import org.apache.calcite.sql.fun.SqlStdOperatorTable;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.jspecify.annotations.Nullable;

/** Makes the nodes for the actions of the grammar. */
abstract class ParserBase extends Lookahead {
    /** The calls that may have words between their arguments, with those words and the number of arguments. */
    private static final Set<String> WORDED_CALLS = Set.of(
            "substring from 2",
            "substring from for 3",
            "substr from 2",
            "substr from for 3",
            "overlay placing from 3",
            "overlay placing from for 4",
            "extract from 2");

    private static final int MOST_CALLS = 30_000;

    /** The name of each parameter marker so far. */
    final List<String> markers = new ArrayList<>();

    SqlDynamicParam parameter(String name, SqlParserPos at) {
        markers.add(name);
        return new SqlDynamicParam(markers.size() - 1, at);
    }

    void checkStatement() {
        UnsupportedSyntax.checkStatement(this::getToken);
    }

    void checkQuery(ExprContext context, Token first, boolean isQuery) {
        if (context == ExprContext.ACCEPT_QUERY && !isQuery) {
            checkStatement();
            throw SyntaxErrors.expected("a query", first);
        }
    }

    static PositionedException refusal(Token at, String what, String remedy) {
        return PositionedException.unsupported(position(at), what, remedy);
    }

    static SqlIdentifier name(Token token) {
        return new SqlIdentifier(
                Quotations.name(token.image), position(token).withQuoting(token.kind == QUOTED_IDENTIFIER));
    }

    static SqlIdentifier dotted(SqlIdentifier name, SqlIdentifier part) {
        List<SqlParserPos> positions = new ArrayList<>();
        List<String> names = new ArrayList<>(name.names);
        for (int i = 0; i < names.size(); i++) {
            positions.add(name.getComponentParserPosition(i));
        }
        names.add(part.names.get(0));
        positions.add(part.getParserPosition());
        return new SqlIdentifier(names, null, SqlParserPos.sum(positions), positions);
    }

    static SqlNode columnOrCall(SqlIdentifier name) {
        return name.isSimple()
                        && !name.getParserPosition().isQuoted()
                        && name.getSimple().matches("(?i)current_(date|timestamp)")
                ? call(name.getSimple(), name.getParserPosition())
                : name;
    }

    static SqlNodeList list(List<SqlNode> nodes) {
        return new SqlNodeList(nodes, nodes.isEmpty() ? SqlParserPos.ZERO : SqlParserPos.sum(nodes));
    }

    static SqlCall apply(SqlOperator operator, SqlNode... operands) {
        return operator.createCall(SqlParserPos.sum(operands), operands);
    }

    /** BETWEEN and a CASE with a value repeat that value, so an expression can double with each level of them. */
    static SqlNode bounded(SqlNode expression) {
        if (calls(expression) > MOST_CALLS) {
            throw PositionedException.unsupported(
                    expression.getParserPosition(),
                    "A CASE or BETWEEN that expands to more than " + MOST_CALLS + " operations",
                    "Give the value that it tests a name in a subquery, or join to a table of the cases.");
        }
        return expression;
    }

    /** Stops counting soon after the limit. */
    private static int calls(@Nullable SqlNode node) {
        List<SqlNode> parts = node instanceof SqlCall call
                ? call.getOperandList()
                : node instanceof SqlNodeList list ? list : List.of();
        int count = node instanceof SqlCall ? 1 : 0;
        for (int i = 0; i < parts.size() && count <= MOST_CALLS; i++) {
            boolean twice = i == 0 && node instanceof SqlCall call && call.getKind() == SqlKind.BETWEEN;
            count += calls(parts.get(i)) * (twice ? 2 : 1);
        }
        return count;
    }

    static SqlNode alias(SqlNode value, List<SqlNode> names) {
        if (value instanceof SqlIdentifier star && star.isStar()) {
            String word = names.get(0).toString().toUpperCase(Locale.ROOT);
            if (word.matches("EXCLUDE|RENAME|REPLACE")) {
                throw PositionedException.unsupported(
                        names.get(0).getParserPosition(), "* " + word, "Use * EXCEPT (...), and add the new columns.");
            }
            throw PositionedException.of(
                    names.get(0).getParserPosition(),
                    "Syntax error: expected FROM or a comma after *, which takes no alias.");
        }
        return apply(
                SqlStdOperatorTable.AS,
                Stream.concat(Stream.of(value), names.stream()).toArray(SqlNode[]::new));
    }

    static SqlNode selectAll(SqlNode table) {
        SqlParserPos at = table.getParserPosition();
        return new SqlSelect(
                at,
                null,
                SqlNodeList.of(SqlIdentifier.star(at)),
                table,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null,
                null);
    }

    static SqlOperator quantified(SqlOperator comparison, Token quantifier) {
        if (comparison.getKind() == SqlKind.IS_NOT_DISTINCT_FROM) {
            throw refusal(quantifier, "<=> with ANY or ALL", "Use EXISTS.");
        }
        return quantifier.kind == ALL
                ? SqlStdOperatorTable.all(comparison.getKind())
                : SqlStdOperatorTable.some(comparison.getKind());
    }

    static SqlCall call(String function, SqlParserPos at, SqlNode... arguments) {
        return call(new SqlIdentifier(function, at), null, List.of(arguments), List.of());
    }

    /** {@code words} are those that stood before and between the arguments in place of commas. */
    static SqlCall call(
            SqlIdentifier name, @Nullable SqlLiteral quantifier, List<SqlNode> arguments, List<Token> words) {
        SqlParserPos at = name.getParserPosition();
        String function = Identifiers.folded(name.getSimple());
        if (function.equals("exists")
                && arguments.size() == 1
                && arguments.get(0).isA(SqlKind.QUERY)) {
            return SqlStdOperatorTable.EXISTS.createCall(at, arguments);
        } else if (words.isEmpty()) {
            return new SqlUnresolvedFunction(name, null, null, null, null, SqlFunctionCategory.USER_DEFINED_FUNCTION)
                    .createCall(quantifier, at, arguments);
        }
        String form = words.stream()
                .map(word -> Identifiers.folded(word.image))
                .collect(Collectors.joining(" ", function + " ", " " + arguments.size()));
        if (form.matches("trim (both |leading |trailing )?from [12]")) {
            function = form.contains("leading") ? "ltrim" : form.contains("trailing") ? "rtrim" : "trim";
        } else if (!WORDED_CALLS.contains(form)) {
            throw SyntaxErrors.expected(
                    function.equals("trim") ? "TRIM(side characters FROM text)" : "',' or ')'",
                    words.get(words.size() - 1));
        }
        SqlNode[] operands = arguments.toArray(SqlNode[]::new);
        if (function.equals("extract") && operands[0] instanceof SqlIdentifier field) {
            operands[0] = string(field.toString(), field.getParserPosition());
        }
        return call(function, at, operands);
    }

    static SqlNode string(String text, SqlParserPos at) {
        return SqlLiteral.createCharString(text, at);
    }

    static SqlNode typed(String text, String type, SqlParserPos at) {
        return call("cast", at, string(text, at), string(Identifiers.folded(type), at));
    }

    static SqlNode binary(Token token) {
        String digits = token.image.substring(2, token.image.length() - 1);
        if (!digits.chars().allMatch(HexFormat::isHexDigit)) {
            throw PositionedException.of(position(token), "Syntax error: X'...' takes only hexadecimal digits.");
        }
        return call("unhex", position(token), string(digits, position(token)));
    }

    /** The sign belongs to the number, or -128Y would overflow. */
    static SqlNode suffixed(@Nullable Token minus, Token number, Token suffix) {
        String type = switch (Identifiers.folded(suffix.image)) {
            case "y" -> "tinyint";
            case "s" -> "smallint";
            case "l" -> "bigint";
            case "f" -> "float";
            case "d" -> "double";
            case "bd" -> Decimal.of(new BigDecimal(number.image)).toString();
            default ->
                throw PositionedException.unsupported(
                        position(number),
                        "The number " + number.image + suffix.image,
                        "Use the suffix Y, S, L, F, D or BD.");
        };
        return typed((minus == null ? "" : "-") + number.image, type, position(number));
    }

    /** Takes the tokens before the parenthesis that closes the open one. Types have a parser of their own. */
    String textToParenthesis() {
        StringJoiner text = new StringJoiner(" ");
        for (int depth = 0; !endsText(1) && (depth > 0 || getToken(1).kind != RPAREN); ) {
            Token token = getNextToken();
            depth += token.kind == LPAREN ? 1 : token.kind == RPAREN ? -1 : 0;
            text.add(token.image);
        }
        return text.toString();
    }

    /** Takes the rest of the type that starts with the last token. */
    SqlNode typeFromWord() {
        Token first = getToken(0);
        StringJoiner text = new StringJoiner(" ").add(first.image);
        if (getToken(1).kind == LPAREN) {
            text.add(getNextToken().image).add(textToParenthesis()).add(getNextToken().image);
        } else if (first.kind == INTERVAL) {
            while (isTimeUnit(1) || getToken(1).kind == TO) {
                text.add(getNextToken().image);
            }
        } else if (first.image.equalsIgnoreCase("double") && getToken(1).image.equalsIgnoreCase("precision")) {
            getNextToken();
        } else if (getToken(1).kind == LT && first.image.matches("(?i)array|map|struct")) {
            int depth = 0;
            do {
                String image = getNextToken().image;
                depth += image.equals("<") ? 1 : image.matches(">+") ? -image.length() : 0;
                text.add(image);
            } while (depth > 0 && !endsText(1));
        }
        return string(text.toString(), position(first));
    }
}
