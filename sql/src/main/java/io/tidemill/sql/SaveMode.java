package io.tidemill.sql;

/** What a {@link DataFrameWriter} does when its directory exists. */
public enum SaveMode {
    /** Refuses. In a stream, a replayed batch replaces what it wrote itself. */
    ErrorIfExists,
    /** Writes nothing. */
    Ignore,
    /** Replaces the directory once the new files are whole, so a frame may overwrite its own input. */
    Overwrite,
    /** Adds files. A replayed batch adds them again. */
    Append
}
