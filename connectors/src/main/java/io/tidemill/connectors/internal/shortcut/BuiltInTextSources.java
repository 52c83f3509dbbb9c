package io.tidemill.connectors.internal.shortcut;

import io.tidemill.connectors.file.FileSource;
import io.tidemill.connectors.socket.SocketSource;
import io.tidemill.streaming.connector.Source;
import io.tidemill.streaming.internal.input.TextSources;

/** Serves {@code socketTextStream} and {@code textFileStream}. */
public final class BuiltInTextSources implements TextSources {
    @Override
    public Source<String> socket(String host, int port) {
        return SocketSource.lines(host, port);
    }

    @Override
    public Source<String> files(String directory) {
        return FileSource.lines(directory);
    }
}
