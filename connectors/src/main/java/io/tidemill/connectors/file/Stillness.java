package io.tidemill.connectors.file;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.Closeable;
import java.io.IOException;
import java.time.Clock;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;

/** Tells whether a file's writer seems to have finished. Confined to the planner. */
final class Stillness implements Closeable {
    private final Arrivals arrivals;
    private final Clock clock;
    private final long settleMillis;
    private Map<Location, Sighting> sightings = new HashMap<>();

    /** @param first whether the file has looked like this ever since it appeared */
    private record Sighting(FileStatus status, long sinceMillis, boolean first, boolean waitedFor) {}

    Stillness(Clock clock, Duration settleTime, Arrivals arrivals) {
        this.arrivals = arrivals;
        this.clock = clock;
        this.settleMillis = TimeUnit.MILLISECONDS.convert(settleTime);
    }

    /** Notes what a listing showed, and forgets all other files. */
    void observe(Collection<FileStatus> known, Collection<FileStatus> strangers) {
        arrivals.listed();
        Map<Location, Sighting> before = sightings;
        sightings = new HashMap<>();
        known.forEach(file -> observe(file, before, false));
        strangers.forEach(file -> observe(file, before, true));
    }

    private void observe(FileStatus file, Map<Location, Sighting> before, boolean stranger) {
        Sighting last = before.get(file.location());
        if (last == null || !last.status().equals(file)) {
            boolean first =
                    stranger && (last == null || !last.status().identity().equals(file.identity()));
            last = new Sighting(file, clock.millis(), first, false);
        }
        sightings.put(file.location(), last);
    }

    boolean isStill(FileStatus file) {
        if (settleMillis == 0 || clock.millis() - file.modifiedMillis() >= settleMillis || wasWatchedSettling(file)) {
            return true;
        }
        return sighting(file).filter(Sighting::first).isPresent() && arrivals.wasMovedIn(file);
    }

    /** Whether it was seen unchanged for the whole settle time, whatever time the file itself claims. */
    boolean wasWatchedSettling(FileStatus file) {
        return sighting(file)
                .filter(seen -> seen.waitedFor() || clock.millis() - seen.sinceMillis() >= settleMillis)
                .isPresent();
    }

    /** Waits out what is left of the settle time, for a run that will not list again. */
    boolean becomesStill(FileStatus file) throws IOException, InterruptedException {
        if (isStill(file)) {
            return true;
        }
        long age = Math.max(0, System.currentTimeMillis() - file.modifiedMillis());
        TimeUnit.MILLISECONDS.sleep(settleMillis - age);
        boolean unchanged = Storage.of(file.location()).status(file.location()).equals(Optional.of(file));
        if (unchanged) {
            sightings.put(file.location(), new Sighting(file, clock.millis(), false, true));
        }
        return unchanged;
    }

    private Optional<Sighting> sighting(FileStatus file) {
        return Optional.ofNullable(sightings.get(file.location()))
                .filter(seen -> seen.status().equals(file));
    }

    @Override
    public void close() throws IOException {
        arrivals.close();
    }
}
