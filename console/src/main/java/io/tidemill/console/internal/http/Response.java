package io.tidemill.console.internal.http;

import static java.nio.charset.StandardCharsets.UTF_8;

/** A whole answer. */
@SuppressWarnings("ArrayRecordComponent") // Never compared.
record Response(int status, String type, byte[] body) {
    static Response text(int status, String text) {
        return new Response(status, "text/plain; charset=utf-8", (text + "\n").getBytes(UTF_8));
    }
}
