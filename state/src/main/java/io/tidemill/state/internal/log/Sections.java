package io.tidemill.state.internal.log;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.files.UnknownSectionException;

/**
 * The end of a manifest, a record or a snapshot, where a later release adds what this one does not know. Each section is
 * a tag and a block. One with an odd tag is safe to lose, and is skipped; one with an even tag makes a reader refuse.
 */
final class Sections {
    private Sections() {}

    /** Reads the sections that fill the rest of {@code in}. This release knows none. */
    static void read(ByteReader in) {
        while (in.remaining() > 0) {
            int tag = in.readUpTo(Integer.MAX_VALUE);
            in.skip(in.readCount());
            if (tag % 2 == 0) {
                throw new UnknownSectionException(tag);
            }
        }
    }
}
