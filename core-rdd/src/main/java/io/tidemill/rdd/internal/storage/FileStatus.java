package io.tidemill.rdd.internal.storage;

import java.io.Serializable;

/**
 * What was at a location when it was looked at.
 *
 * @param modifiedMillis the time of the last change, since the epoch
 * @param identity stays with a file through renames and appends, as an inode number does, and like one may be reused
 *     once the file is deleted; empty where the storage has no such thing
 */
public record FileStatus(Location location, boolean directory, long length, long modifiedMillis, String identity)
        implements Serializable {}
