package io.tidemill.rdd.internal.backend;

import io.tidemill.rdd.internal.settings.Settings;
import java.util.Optional;

/** Offers a backend for some masters. Found through {@link java.util.ServiceLoader}. */
public interface BackendProvider {
    /** Whether this provider serves {@code master}, such as {@code spark://host:7077}. */
    boolean accepts(String master);

    /** The master that the way in which this JVM was launched stands for, when no setting names one. */
    Optional<String> impliedMaster();

    /** Starts a backend, which the caller closes. */
    Backend open(String master, Settings settings);
}
