package io.tidemill.sql.internal.files;

import io.tidemill.rdd.Compression;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.operators.Mill;
import io.tidemill.rdd.internal.operators.PlannedRDD;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.text.InputPaths;
import io.tidemill.rdd.internal.text.TextFiles;
import java.io.IOException;
import java.util.UUID;

/** Saves lines as a directory of part files. What is there already stays untouched until the new files are whole. */
public final class Output {
    /** What to do if the directory exists. */
    public enum Existing {
        REFUSE,
        KEEP,
        REPLACE,
        EXTEND
    }

    private Output() {}

    public static void save(
            Mill mill, RDD<String> lines, Location target, String suffix, Options options, Existing existing)
            throws IOException {
        Compression compression = Compression.valueOf(options.choice("compression", "NONE", "GZIP", "BZIP2", "ZSTD"));
        Storage storage = Storage.of(target);
        boolean present = existing != Existing.REFUSE && storage.status(target).isPresent();
        if (present && existing == Existing.KEEP) {
            return;
        }
        String id = UUID.randomUUID().toString();
        Location fresh = present ? target.parent().resolve("._writing-" + id) : target;
        TextFiles.save(
                Origin.capture("write"),
                mill.backend(),
                PlannedRDD.planOf(lines),
                fresh,
                compression,
                suffix,
                present ? null : mill.saveOwner());
        if (!present) {
            return;
        }
        if (existing == Existing.REPLACE) {
            Location old = target.parent().resolve("._replaced-" + id);
            storage.rename(target, old);
            storage.rename(fresh, target);
            storage.syncDirectory(target.parent());
            storage.deleteRecursively(old);
            return;
        }
        for (FileStatus part : storage.list(fresh)) {
            String name = part.location().name();
            if (!InputPaths.isHidden(name)) {
                storage.rename(part.location(), target.resolve(name.replace(suffix, "-" + id + suffix)));
            }
        }
        storage.syncDirectory(target);
        storage.deleteRecursively(fresh);
    }
}
