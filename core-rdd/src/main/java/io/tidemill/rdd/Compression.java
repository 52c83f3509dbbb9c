package io.tidemill.rdd;

/** How text files are compressed when written. Reading needs no option: it goes by a file's first bytes. */
public enum Compression {
    /** Plain text, the only kind of file that several tasks can read at once. */
    NONE(""),
    /** Readable by nearly every tool. */
    GZIP(".gz"),
    /** Small, and by far the slowest. */
    BZIP2(".bz2"),
    /** About as small as gzip, and several times faster. */
    ZSTD(".zst");

    private final String extension;

    Compression(String extension) {
        this.extension = extension;
    }

    /** What is added to a file's name, with its dot; empty for {@link #NONE}. */
    public String extension() {
        return extension;
    }
}
