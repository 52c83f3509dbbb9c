package io.tidemill.sql;

/** Starts a {@link WindowSpec}, and names the ends of its frame. */
public final class Window {
    private Window() {}

    /** See {@link WindowSpec#partitionBy(Column...)}. */
    public static WindowSpec partitionBy(Column... keys) {
        return WindowSpec.ALL_ROWS.partitionBy(keys);
    }

    /** See {@link WindowSpec#partitionBy(Column...)}. */
    public static WindowSpec partitionBy(String first, String... more) {
        return WindowSpec.ALL_ROWS.partitionBy(first, more);
    }

    /** See {@link WindowSpec#orderBy(Column...)}. */
    public static WindowSpec orderBy(Column... keys) {
        return WindowSpec.ALL_ROWS.orderBy(keys);
    }

    /** See {@link WindowSpec#orderBy(Column...)}. */
    public static WindowSpec orderBy(String first, String... more) {
        return WindowSpec.ALL_ROWS.orderBy(first, more);
    }

    /** The first row of the partition. */
    public static long unboundedPreceding() {
        return Long.MIN_VALUE;
    }

    /** The current row. */
    public static long currentRow() {
        return 0;
    }

    /** The last row of the partition. */
    public static long unboundedFollowing() {
        return Long.MAX_VALUE;
    }
}
