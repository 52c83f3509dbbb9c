package io.tidemill.formats.internal.values;

import java.io.Serializable;
import org.jspecify.annotations.Nullable;

/**
 * What settles those values of one column that could be read in two ways.
 *
 * @param dayFirst whether {@code 3/4/2024} is in April, or null if that is not known
 * @param currency the only currency sign that the column may have, or the empty string for any
 */
public record Spelling(Mark decimalMark, @Nullable Boolean dayFirst, String currency) implements Serializable {
    /** Where nothing is known of the other values. */
    public static final Spelling UNKNOWN = new Spelling(Mark.LIKELY_POINT, null, "");

    /** What stands before a fraction. */
    public enum Mark {
        POINT,
        COMMA,
        /** {@code 1.250} is a fraction, and {@code 1,250} is refused. */
        LIKELY_POINT,
        /** Both are refused. */
        EITHER
    }
}
