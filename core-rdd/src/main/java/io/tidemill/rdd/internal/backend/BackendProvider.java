package io.tidemill.rdd.internal.backend;

import io.tidemill.rdd.internal.settings.Settings;

/** Offers a backend for some masters. Found through {@link java.util.ServiceLoader}. */
public interface BackendProvider {
    /** Whether this provider serves {@code master}, such as {@code spark://host:7077}. */
    boolean accepts(String master);

    /** Starts a backend, which the caller closes. */
    Backend open(String master, Settings settings);
}
