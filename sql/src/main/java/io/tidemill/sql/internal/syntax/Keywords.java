package io.tidemill.sql.internal.syntax;

import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;

/** The words of the grammar. All but a few are also names, wherever a name can stand. */
public final class Keywords {
    private static final Set<String> RESERVED = Set.of(("ALL AND AS BETWEEN BY CASE CROSS DISTINCT ELSE EXCEPT EXISTS"
                    + " FALSE FROM HAVING IN INNER INTERSECT IS JOIN MINUS NATURAL NOT NULL ON OR OUTER OVER QUALIFY"
                    + " SELECT THEN TRUE UNION USING WHEN WHERE WITH")
            .split(" "));

    private Keywords() {}

    /** In upper case. */
    public static List<String> all() {
        return IntStream.range(0, GeneratedParserConstants.tokenImage.length)
                .filter(Keywords::isKeyword)
                .mapToObj(Keywords::spelling)
                .toList();
    }

    /** Kinds of token are numbered as they are declared, and the keywords come first. */
    static boolean isKeyword(int kind) {
        return kind >= GeneratedParserConstants.ALL && kind <= GeneratedParserConstants.WITHIN;
    }

    static boolean isReserved(int kind) {
        return isKeyword(kind) && RESERVED.contains(spelling(kind));
    }

    /** The text of a keyword or a symbol. */
    static String spelling(int kind) {
        String quoted = GeneratedParserConstants.tokenImage[kind];
        return quoted.substring(1, quoted.length() - 1);
    }
}
