package io.tidemill.sql.internal.syntax;

import java.io.StringReader;
import java.util.ArrayList;
import java.util.List;

/**
 * A text cut at its semicolons, but for those in quotations and comments.
 *
 * @param statements those that hold more than comments. The last may lack its semicolon
 * @param complete whether no statement, quotation or comment is still open at the end
 */
public record Script(List<Part> statements, boolean complete) {
    /** A statement from its first word up to its semicolon, and where in the script it starts, counted from 1. */
    public record Part(String text, int line, int column) {
        /** The text behind as much blank space as makes an error name the script's line and column. */
        public String inPlace() {
            return "\n".repeat(line - 1) + " ".repeat(column - 1) + text;
        }
    }

    public static Script of(String text) {
        SimpleCharStream characters = characters(text);
        GeneratedParserTokenManager lexer = new GeneratedParserTokenManager(characters);
        List<Part> statements = new ArrayList<>();
        Token first = null;
        int start = 0;
        while (true) {
            Token token = lexer.getNextToken();
            boolean ends = token.kind == GeneratedParserConstants.SEMICOLON;
            if (first == null && !ends && token.kind != GeneratedParserConstants.EOF) {
                first = token;
                start = characters.tokenBegin;
            }
            boolean last =
                    token.kind == GeneratedParserConstants.EOF || token.kind == GeneratedParserConstants.UNCLOSED;
            if (first != null && (ends || last)) {
                String statement = text.substring(start, ends ? characters.tokenBegin : text.length());
                statements.add(new Part(statement.stripTrailing(), first.beginLine, first.beginColumn));
            }
            if (last) {
                return new Script(List.copyOf(statements), first == null);
            }
            first = ends ? null : first;
        }
    }

    /** The buffer holds the whole text, so a place in one is the same place in the other. */
    static SimpleCharStream characters(String text) {
        // The line break puts the end of the text after its last character.
        return new SimpleCharStream(new StringReader(text + "\n"), 1, 1, text.length() + 3);
    }
}
