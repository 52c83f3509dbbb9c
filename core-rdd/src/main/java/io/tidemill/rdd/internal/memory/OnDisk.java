package io.tidemill.rdd.internal.memory;

/**
 * Marks a small handle on data that has spilled already. A {@link SpillFile} keeps the handle itself, because writing the
 * data out would bring all of it onto the heap.
 */
public interface OnDisk {}
