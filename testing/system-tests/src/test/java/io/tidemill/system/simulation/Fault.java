package io.tidemill.system.simulation;

import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** What can go wrong at one storage operation. The operation itself may take effect in full, in part or not at all. */
enum Fault {
    /** The process dies. What it wrote stays in the operating system's cache, synced or not. */
    CRASH,
    /** The process dies, and the disk drops or tears what was not synced. */
    POWER_LOSS,
    /** Until the process ends, nothing can be created or written. */
    FULL_DISK,
    /** This one operation fails, and the process may go on. */
    IO_ERROR,
    /** The process sleeps while its lock lapses and another runs the job for a while, and then it wakes. */
    TAKEOVER,
    /** The local state directory is deleted under the process, which must go on. */
    SHARD_LOST;

    static Fault draw(Random random, Shape shape) {
        List<Fault> faults = Stream.of(values())
                .filter(fault -> fault != SHARD_LOST || shape.usesRocksDb())
                .toList();
        return faults.get(random.nextInt(faults.size()));
    }
}
