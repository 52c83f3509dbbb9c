package io.tidemill.sql.internal.syntax;

import io.tidemill.sql.internal.algebra.PositionedException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;

/** Says why a text does not parse: by the name of the syntax that is not supported, or by what was expected. */
final class SyntaxErrors implements GeneratedParserConstants {
    private static final int MOST_CHOICES = 7;

    private SyntaxErrors() {}

    /** The parser looks ahead, so the mistake is at the end of the longest sequences that it tried. */
    private static int reach(ParseException error) {
        return Arrays.stream(error.expectedTokenSequences)
                .mapToInt(kinds -> kinds.length)
                .max()
                .orElse(1);
    }

    /** {@code tokens} are all of the text's, up to its end. */
    static PositionedException of(ParseException error, List<Token> tokens) {
        int ahead = reach(error);
        Set<Integer> kinds = Arrays.stream(error.expectedTokenSequences)
                .filter(sequence -> sequence.length == ahead)
                .map(sequence -> sequence[ahead - 1])
                .collect(Collectors.toCollection(TreeSet::new));
        int found = Math.min(tokens.indexOf(error.currentToken) + ahead, tokens.size() - 1);
        PositionedException unsupported = UnsupportedSyntax.around(tokens, found);
        Token token = tokens.get(found);
        int before = found == 0 ? EOF : tokens.get(found - 1).kind;
        if (unsupported != null) {
            return unsupported;
        } else if (before == COMMA && token.kind == FROM) {
            return mistake(choices(kinds), token, " Remove the comma before it.");
        } else if (before == SEMICOLON) {
            return PositionedException.of(
                    Lookahead.position(token), "A second statement starts here. Run one at a time.");
        }
        boolean needsQuotes = kinds.contains(IDENTIFIER) && Keywords.isReserved(token.kind);
        return mistake(choices(kinds), token, needsQuotes ? " A name that is a keyword needs `backticks`." : "");
    }

    static PositionedException expected(String what, Token found) {
        return mistake(what, found, "");
    }

    private static PositionedException mistake(String expected, Token found, String advice) {
        String complaint = switch (found.kind) {
            case UNCLOSED -> "this " + (found.image.equals("/*") ? "comment" : "quotation") + " is not closed.";
            case EOF -> "the text ends too early. Expected " + expected + ".";
            case STRING -> "expected " + expected + ", and found a string.";
            default -> "expected " + expected + ", and found '" + found.image + "'." + advice;
        };
        return PositionedException.of(Lookahead.position(found), "Syntax error: " + complaint);
    }

    private static String choices(Set<Integer> kinds) {
        if (kinds.contains(CASE) && kinds.contains(HOOK)) {
            return "an expression";
        }
        boolean afterOperand = kinds.contains(DOUBLE_COLON) || (kinds.contains(AND) && kinds.contains(OR));
        List<String> choices = new ArrayList<>();
        for (int kind : List.of(COMMA, RPAREN, RBRACKET, LPAREN)) {
            if (kinds.contains(kind) && !(afterOperand && kind == LPAREN)) {
                choices.add("'" + Keywords.spelling(kind) + "'");
            }
        }
        if (afterOperand) {
            choices.add("an operator");
            kinds.removeAll(Set.of(AND, OR, NOT, IS, IN, BETWEEN, LIKE, ILIKE, RLIKE, REGEXP, DIV, ESCAPE));
            kinds.removeAll(Set.of(FILTER, IGNORE, RESPECT, WITHIN, OVER, PLACING));
        } else {
            Map.of(IDENTIFIER, "a name", STRING, "a string", INTEGER_NUMBER, "a number").entrySet().stream()
                    .filter(named -> kinds.contains(named.getKey()))
                    .map(Map.Entry::getValue)
                    .sorted()
                    .forEach(choices::add);
        }
        List<String> words = kinds.stream()
                .filter(Keywords::isKeyword)
                .map(Keywords::spelling)
                .toList();
        if (kinds.contains(RPAREN) && afterOperand) {
            // An expression in parentheses might yet be the start of a query, but hardly is.
            words = List.of();
        }
        if (words.size() <= MOST_CHOICES) {
            choices.addAll(words);
        } else {
            choices.add(kinds.contains(FROM) ? "FROM" : "the next clause");
        }
        if (kinds.contains(EOF) || choices.isEmpty()) {
            choices.add("the end");
        }
        String last = choices.remove(choices.size() - 1);
        return choices.isEmpty() ? last : String.join(", ", choices) + " or " + last;
    }
}
