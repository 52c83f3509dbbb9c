package io.tidemill.console;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.net.Socket;
import java.net.URI;

/** Asks a console over a plain socket, so that a test can say anything in a request. */
record Client(URI console) {
    record Answer(int status, String headers, String body) {}

    Answer ask(String method, String path, String host) throws IOException {
        try (Socket socket = new Socket(console.getHost(), console.getPort())) {
            String request = "%s %s HTTP/1.1\r\nHost: %s\r\nConnection: close\r\n\r\n".formatted(method, path, host);
            socket.setSoTimeout((int) Await.PATIENCE.toMillis());
            socket.getOutputStream().write(request.getBytes(UTF_8));
            String[] parts = new String(socket.getInputStream().readAllBytes(), UTF_8).split("\r\n\r\n", 2);
            return new Answer(Integer.parseInt(parts[0].substring(9, 12)), parts[0], parts[1]);
        }
    }

    Answer get(String path) throws IOException {
        return ask("GET", path, console.getAuthority());
    }

    JsonNode json(String path) throws IOException {
        return new ObjectMapper().readTree(get(path).body());
    }
}
