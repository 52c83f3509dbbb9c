package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.execution.DoubtfulText;
import io.tidemill.sql.internal.execution.ScanFilter;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;

/** What a format makes of some files. */
record FileParts(Struct schema, Map<Integer, DoubtfulText> doubts, Statistics statistics, Planner planner) {
    FileParts(Struct schema, Statistics statistics, Planner planner) {
        this(schema, Map.of(), statistics, planner);
    }

    /** For a format that can only guess at the size of the files' text. */
    FileParts(Struct schema, long bytes, Planner planner) {
        this(schema, Statistics.ofBytes((double) bytes), planner);
    }

    interface Planner {
        /** The pieces in their order. The caller drops those of files that are not {@code wanted}, so planning may spare them. */
        List<FilePart> parts(BitSet needed, ScanFilter filter, Predicate<Location> wanted);
    }
}
