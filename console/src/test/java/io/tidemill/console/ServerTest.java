package io.tidemill.console;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.ObjectMapper;
import io.tidemill.rdd.Tidemill;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ServerTest extends Watched {
    @ParameterizedTest
    @CsvSource({
        "localhost:9999, 200",
        "127.0.0.1, 200",
        "[::1]:4040, 200",
        "other.example:443, 200",
        "rebound.example, 403",
        "localhost.rebound.example, 403",
        "127.0.0.1.rebound.example:4040, 403",
        "192.0.2.7, 403",
        "'', 403"
    })
    void onlyKnownHostNamesAreAnswered(String host, int status) throws IOException {
        assertThat(client.ask("GET", "/api/jobs", host).status()).isEqualTo(status);
    }

    @Test
    void theConsoleOnlyReadsAndServesOnlyItsOwnFiles() throws IOException {
        assertThat(console.uri().getHost()).isEqualTo("127.0.0.1");
        assertThat(client.ask("POST", "/api/jobs", "localhost").status()).isEqualTo(405);
        assertThat(client.ask("HEAD", "/health", "localhost").status()).isEqualTo(200);
        for (String path :
                List.of("/../WebConsole.class", "/%2e%2e/page/app.js", "/uplot/../package.json", "/api/jobs/x")) {
            assertThat(client.get(path).status()).as(path).isEqualTo(404);
        }
    }

    @Test
    void theApiAnswersOnlyToTheTokenThatTheAddressCarries() throws IOException {
        String token = console.uri().getQuery().replace("token=", "");
        String host = "Host: localhost";

        assertThat(token).matches("[0-9a-f]{32}");
        for (String target : List.of(
                "/api/jobs",
                "/api/streams/1",
                "/%61pi/jobs",
                "/api/jobs?token=",
                "/api/jobs?token=" + token.substring(1))) {
            assertThat(client.send("GET " + target, host).status()).as(target).isEqualTo(401);
        }
        assertThat(client.send("GET /api/jobs?a=b&token=" + token, host).status())
                .isEqualTo(200);
        assertThat(client.send("GET /api/jobs", host, "Authorization: Bearer " + token)
                        .status())
                .isEqualTo(200);
        for (String open : List.of("/", "/app.js", "/health", "/metrics")) {
            Client.Answer answer = client.send("GET " + open, host);
            assertThat(answer.status()).as(open).isEqualTo(200);
            assertThat(answer.toString()).doesNotContain(token);
        }
    }

    @Test
    void eachConsoleHasANewTokenUnlessASettingGivesOne() throws IOException {
        console.close();
        assertThat(WebConsole.start(mill).uri().getQuery())
                .isNotEqualTo(console.uri().getQuery());

        try (Tidemill other =
                Tidemill.create(Map.of("tidemill.console.port", "0", "tidemill.console.token", "e+b/b&="))) {
            Client fixed = new Client(WebConsole.start(other).uri());
            assertThat(fixed.get("/api/jobs").status()).isEqualTo(200);
            assertThat(fixed.send("GET /api/jobs", "Host: localhost", "Authorization: Bearer e+b/b&=")
                            .status())
                    .isEqualTo(200);
        }
    }

    @Test
    void allThatThePageLoadsComesFromTheConsole() throws IOException {
        Client.Answer page = client.get("/");
        List<String> files = Pattern.compile("(?:src|href)=\"([^#\"]+)\"")
                .matcher(page.body())
                .results()
                .map(link -> link.group(1))
                .toList();

        assertThat(page.headers()).contains("default-src 'self'");
        assertThat(files).contains("uplot/uPlot.iife.min.js");
        for (String file : files) {
            assertThat(client.get("/" + file).status()).as(file).isEqualTo(200);
        }
    }

    @Test
    void aSettingTurnsTheConsoleOnAndATakenPortIsPassedOver() throws IOException {
        int taken = console.uri().getPort();
        try (Tidemill second =
                Tidemill.create(Map.of("tidemill.console", "true", "tidemill.console.port", "" + taken))) {
            second.parallelize(List.of(1)).count();
            URI address = WebConsole.start(second).uri();

            assertThat(address.getPort()).isBetween(taken + 1, taken + 99);
            assertThat(new Client(address).json("/api/jobs").get("jobs")).hasSize(1);
        }
    }

    @Test
    void theConsoleClosesWithTheMill() throws IOException {
        try (Socket open = connect("HEAD /health HTTP/1.1\r\nHost: localhost\r\n\r\n")) {
            assertThat(open.getInputStream().read()).isEqualTo('H');
            mill.close();

            // The connection is one to keep, so only the server's end ends it.
            assertThat(open.getInputStream().readAllBytes()).asString(UTF_8).startsWith("TTP/1.1 200");
        }
        assertThatThrownBy(() -> WebConsole.start(mill)).hasMessageContaining("mill that is open");
    }

    @Test
    void theLastReportNeedsTheTokenAndComesWhenTheMillCloses() throws IOException {
        assertThat(client.send("GET /api/end", "Host: localhost").status()).isEqualTo(401);
        try (InputStream report = console.uri()
                .resolve("/api/end?" + console.uri().getRawQuery())
                .toURL()
                .openStream()) {
            assertThat(report.read()).isEqualTo(' ');
            counting().step();
            mill.close();

            assertThat(new ObjectMapper()
                            .readTree(report)
                            .get("/api/streams/1")
                            .at("/summary/verdict")
                            .asText())
                    .isEqualTo("STOPPED");
        }
    }

    private Socket connect(String toSend) throws IOException {
        Socket socket = new Socket(console.uri().getHost(), console.uri().getPort());
        socket.getOutputStream().write(toSend.getBytes(UTF_8));
        return socket;
    }

    @Test
    void aConsoleThatCannotListenSaysSoAndStopsNoJob() {
        try (Tidemill other = Tidemill.create(Map.of("tidemill.console", "true", "tidemill.console.host", "[bad]"))) {
            assertThat(other.parallelize(List.of(1)).count()).isOne();
            assertThatThrownBy(() -> WebConsole.start(other)).hasMessageContaining("tidemill.console.host");
        }
    }

    @Test
    void theConsoleKeepsNoJvmAliveAndCanStartAgain() throws IOException {
        client.get("/health");
        assertThat(Thread.getAllStackTraces().keySet())
                .filteredOn(thread -> thread.getName().matches("HTTP-Dispatcher|tidemill-console"))
                .isNotEmpty()
                .allMatch(Thread::isDaemon);

        console.close();
        console.close();

        assertThat(new Client(WebConsole.start(mill).uri()).get("/health").status())
                .isEqualTo(200);
    }

    @Test
    void requestsForTheLastReportHoldUpNeitherAProbeNorTheNextConsole() throws IOException {
        List<Socket> held = new ArrayList<>();
        try {
            for (int count = 0; count < 70; count++) {
                Socket socket =
                        connect("GET /api/end?" + console.uri().getRawQuery() + " HTTP/1.1\r\nHost: localhost\r\n\r\n");
                held.add(socket);
                socket.setSoTimeout((int) Await.PATIENCE.toMillis());
                assertThat(socket.getInputStream().read()).isEqualTo('H');
            }
            assertThat(client.json("/health").get("status").asText()).isEqualTo("UP");

            int port = console.uri().getPort();
            mill.close();
            try (Tidemill next = Tidemill.create(Map.of("tidemill.console.port", String.valueOf(port)))) {
                assertThat(WebConsole.start(next).uri()).hasPort(port);
            }
        } finally {
            for (Socket socket : held) {
                socket.close();
            }
        }
    }

    @Test
    void clientsThatStallHoldUpNeitherBatchesNorAProbe() throws IOException {
        List<Socket> stalled = new ArrayList<>();
        try {
            // Each is known to hold a thread, which has answered it and waits for a body that never comes.
            for (int count = 0; count < 100; count++) {
                Socket socket = connect(
                        "GET /health HTTP/1.1\r\nHost: localhost\r\nContent-Length: 1\r\nExpect: 100-continue\r\n\r\n");
                stalled.add(socket);
                socket.setSoTimeout((int) Await.PATIENCE.toMillis());
                assertThat(socket.getInputStream().read()).isEqualTo('H');
            }
            counting().step();

            assertThat(client.json("/health").at("/streams/0/batches").asInt()).isOne();
            assertThat(stalled.get(0).getInputStream().readAllBytes())
                    .as("the oldest is cut off")
                    .isNotEmpty();
        } finally {
            for (Socket socket : stalled) {
                socket.close();
            }
        }
    }
}
