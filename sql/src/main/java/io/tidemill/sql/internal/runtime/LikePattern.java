package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.ValueText;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A pattern of {@code LIKE}. One without {@code _} is matched by searching for its pieces in turn. */
final class LikePattern {
    /** What stands before, between and after the {@code %} signs. */
    private final String[] pieces;

    private final @Nullable Pattern regex;

    LikePattern(String like, String escape) {
        List<String> found = new ArrayList<>();
        StringBuilder piece = new StringBuilder();
        StringBuilder expression = new StringBuilder();
        boolean anyLetter = false;
        boolean escaped = false;
        for (String letter : like.codePoints().mapToObj(Character::toString).toList()) {
            if (!escaped && letter.equals(escape)) {
                escaped = true;
                continue;
            }
            boolean wildcard = letter.equals("%") || letter.equals("_");
            if (escaped && !wildcard && !letter.equals(escape)) {
                break;
            } else if (escaped || !wildcard) {
                expression.append(Pattern.quote(letter));
                piece.append(letter);
            } else if (letter.equals("%")) {
                expression.append(".*");
                found.add(piece.toString());
                piece.setLength(0);
            } else {
                expression.append('.');
                anyLetter = true;
            }
            escaped = false;
        }
        if (escaped) {
            throw new IllegalArgumentException("In the LIKE pattern %s, %s escapes nothing. Double it to match it."
                    .formatted(ValueText.quoted(like), escape));
        }
        found.add(piece.toString());
        pieces = found.toArray(String[]::new);
        regex = anyLetter ? Pattern.compile(expression.toString(), Pattern.DOTALL) : null;
    }

    boolean matches(String text) {
        int last = pieces.length - 1;
        if (regex != null) {
            return regex.matcher(text).matches();
        } else if (last == 0) {
            return text.equals(pieces[0]);
        } else if (!text.startsWith(pieces[0])) {
            return false;
        }
        int end = pieces[0].length();
        for (int i = 1; i < last; i++) {
            int start = text.indexOf(pieces[i], end);
            if (start < 0) {
                return false;
            }
            end = start + pieces[i].length();
        }
        return end + pieces[last].length() <= text.length() && text.endsWith(pieces[last]);
    }
}
