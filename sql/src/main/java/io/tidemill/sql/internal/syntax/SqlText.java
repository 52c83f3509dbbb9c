package io.tidemill.sql.internal.syntax;

import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import org.apache.calcite.runtime.CalciteContextException;
import org.apache.calcite.sql.SqlNode;
import org.apache.calcite.sql.parser.SqlParserPos;
import org.apache.calcite.sql.validate.SqlConformanceEnum;
import org.jspecify.annotations.Nullable;

/** Parsed SQL, with the name of each parameter marker in order: {@code ?}, or what follows a colon. */
public record SqlText(SqlNode tree, List<String> markers) {
    private static final int EXCERPT_MARGIN = 60;

    /** Whether the text can be no other statement than a query. Only its first word is read. */
    public static boolean isQuery(String text) {
        int first = new GeneratedParserTokenManager(Script.characters(text)).getNextToken().kind;
        return first == GeneratedParser.SELECT || first == GeneratedParser.WITH || first == GeneratedParser.LPAREN;
    }

    public static Statement statement(String text) {
        return parse(text, GeneratedParser::Statement);
    }

    /** The query that the text is, or that its statement holds. */
    public static SqlText query(String text) {
        return parse(text, parser -> {
            if (parser.Statement() instanceof Statement.WithQuery statement) {
                return new SqlText(statement.query(), parser.markers);
            }
            throw new IllegalArgumentException("This statement holds no query.");
        });
    }

    /** Parses one item of a select list. */
    public static SqlNode expression(String text) {
        return parse(text, parser -> {
            List<SqlNode> items = new ArrayList<>();
            parser.AddSelectItem(items);
            Token next = parser.getToken(1);
            if (next.kind == GeneratedParser.COMMA || Keywords.isKeyword(next.kind) || !parser.markers.isEmpty()) {
                throw new IllegalArgumentException(
                        ValueText.quoted(text)
                                + " is not one expression. Give each its own string, and use sql(...) for a query or parameters.");
            } else if (next.kind != GeneratedParser.EOF) {
                throw SyntaxErrors.expected("an operator or the end", next);
            }
            return items.get(0);
        });
    }

    private interface Production<T> {
        T parse(GeneratedParser parser) throws ParseException;
    }

    private static <T> T parse(String text, Production<T> production) {
        GeneratedParser parser = new GeneratedParser(new GeneratedParserTokenManager(Script.characters(text)));
        parser.setConformance(SqlConformanceEnum.LENIENT);
        Token start = parser.token;
        try {
            return production.parse(parser);
        } catch (PositionedException e) {
            throw located(Objects.requireNonNullElse(UnsupportedSyntax.nestedComment(tokens(parser, start)), e), text);
        } catch (ParseException e) {
            List<Token> tokens = tokens(parser, start);
            throw located(
                    Objects.requireNonNullElse(UnsupportedSyntax.nestedComment(tokens), SyntaxErrors.of(e, tokens)),
                    text);
        } catch (StackOverflowError e) {
            throw new IllegalArgumentException("The SQL text nests too deeply to parse. Name some parts with WITH.", e);
        } catch (CalciteContextException e) {
            throw located(
                    PositionedException.of(
                            new SqlParserPos(e.getPosLine(), e.getPosColumn()), "Syntax error: " + reason(e)),
                    text);
        }
    }

    /** Reads on to the end of the text, and gives all its tokens. {@code start} comes before the first. */
    private static List<Token> tokens(GeneratedParser parser, Token start) {
        List<Token> tokens = new ArrayList<>();
        parser.token = start;
        do {
            tokens.add(parser.getNextToken());
        } while (parser.token.kind != GeneratedParser.EOF);
        return tokens;
    }

    /** Calcite's complaint without its note of the position. */
    public static String reason(CalciteContextException e) {
        return Objects.requireNonNullElse(e.getCause(), e).getMessage() + ".";
    }

    /** The refusal that a mistake carries, with the line of the text at which it points. */
    public static RuntimeException located(PositionedException mistake, @Nullable String text) {
        RuntimeException refusal = (RuntimeException) Objects.requireNonNull(mistake.getCause());
        int line = mistake.position().getLineNum();
        List<String> lines = text == null ? List.of() : text.lines().toList();
        if (line < 1 || line > lines.size()) {
            return refusal;
        }
        String whole = lines.get(line - 1).replace('\t', ' ');
        int column = Math.max(1, Math.min(mistake.position().getColumnNum(), whole.length() + 1));
        int from = Math.max(0, column - EXCERPT_MARGIN);
        String message = "%s At line %d, column %d:\n%s\n%s^"
                .formatted(
                        refusal.getMessage(),
                        line,
                        column,
                        whole.substring(from, Math.min(whole.length(), column + EXCERPT_MARGIN)),
                        " ".repeat(column - 1 - from));
        return refusal instanceof UnsupportedOperationException
                ? new UnsupportedOperationException(message)
                : new IllegalArgumentException(message);
    }
}
