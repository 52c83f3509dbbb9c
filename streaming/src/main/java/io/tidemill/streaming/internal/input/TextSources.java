package io.tidemill.streaming.internal.input;

import io.tidemill.streaming.connector.Source;
import java.util.ServiceLoader;

/** The sources behind the context's text shortcuts. The connectors module provides them, since it stands above this one. */
public interface TextSources {
    /** The lines that a server sends. */
    Source<String> socket(String host, int port);

    /** The lines of the files in a directory. */
    Source<String> files(String directory);

    /** The provider on the class path, which {@code caller} needs. */
    static TextSources load(String caller) {
        return ServiceLoader.load(TextSources.class, TextSources.class.getClassLoader())
                .findFirst()
                .orElseThrow(() -> new IllegalStateException(
                        caller + " needs the connectors. Add io.tidemill:tidemill-connectors to the class path."));
    }
}
