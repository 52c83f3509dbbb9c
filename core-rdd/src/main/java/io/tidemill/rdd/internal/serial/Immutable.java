package io.tidemill.rdd.internal.serial;

/**
 * Marks a class whose objects pass by reference: never copied for a task, a shuffle or a cache. Implement it when
 * nothing reachable from the object changes, or when sharing it between threads is its purpose.
 */
public interface Immutable {}
