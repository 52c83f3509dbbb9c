package io.tidemill.state.internal.log;

/** A named state's kind and size. Timers are not counted, and {@code bytes} is what keys and values take encoded. */
public record StateSummary(String name, String kind, long entries, long bytes) {}
