package io.tidemill.console.internal.http;

import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URI;
import java.net.URISyntaxException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** The JDK's HTTP server on daemon threads, answering only GET and HEAD. */
public final class WebServer implements AutoCloseable {
    private static final int PORTS_TRIED = 100;
    private static final String POLICY =
            "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";

    /** Those that are closed, and still hold their port for a page's last report. */
    private static final Set<WebServer> LINGERING = ConcurrentHashMap.newKeySet();

    private final String host;
    private final AccessToken token;
    private final HttpServer server;
    private final URI uri;
    private final RequestThreads threads = new RequestThreads();

    /** Tells a page that another console has taken this address. It is no secret. */
    private final String run = Long.toHexString(ThreadLocalRandom.current().nextLong());

    private volatile @Nullable LastReport lastReport;
    private boolean stopped;

    /** Takes {@code port} or the next free one; 0 takes any. */
    public WebServer(String host, int port, AccessToken token) {
        this.token = token;
        this.host = host;
        LINGERING.forEach(WebServer::stop);
        try {
            InetAddress address = InetAddress.getByName(host);
            server = bind(address, port);
            String shown = address.isAnyLocalAddress() ? "localhost" : address.getHostAddress();
            uri = new URI("http", null, shown, server.getAddress().getPort(), "/", null, null)
                    .resolve("/?" + token.query());
        } catch (IOException | URISyntaxException failure) {
            throw new UncheckedIOException(
                    ("The console cannot listen on %s at port %d or the ones after it: %s."
                                    + " Check tidemill.console.host and tidemill.console.port.")
                            .formatted(host, port, failure.getMessage()),
                    new IOException(failure));
        }
    }

    private static HttpServer bind(InetAddress address, int first) throws IOException {
        HttpServer server = HttpServer.create();
        int last = first == 0 ? 0 : Math.min(65_535, first + PORTS_TRIED - 1);
        for (int port = first; ; port++) {
            try {
                server.bind(new InetSocketAddress(address, port), 0);
                return server;
            } catch (IOException refused) {
                if (port == last) {
                    server.stop(0);
                    throw refused;
                }
            }
        }
    }

    /** Starts to answer. {@code hostNames} are the further names by which it may be asked, separated by commas. */
    public void serve(Routes routes, String hostNames) {
        HostCheck hosts = new HostCheck(server.getAddress().getAddress().isLoopbackAddress(), host + "," + hostNames);
        lastReport = routes.lastReport();
        server.setExecutor(threads);
        server.createContext("/", exchange -> {
            try (exchange) {
                Response refusal = refusal(exchange, hosts);
                String path = exchange.getRequestURI().getPath();
                if (refusal == null
                        && path.equals(LastReport.PATH)
                        && exchange.getRequestMethod().equals("GET")) {
                    sendHeaders(exchange, 200, "application/json", 0);
                    routes.lastReport().sendTo(exchange.getResponseBody());
                } else {
                    send(exchange, refusal == null ? answer(path, routes) : refusal);
                }
            }
        });
        // The server's own thread is a daemon only if the one that starts it is.
        CompletableFuture.runAsync(server::start, threads).join();
    }

    private @Nullable Response refusal(HttpExchange exchange, HostCheck hosts) {
        if (!hosts.allows(exchange.getRequestHeaders().get("Host"))) {
            return Response.text(403, "The console does not go by this name. Add it to tidemill.console.hostNames.");
        }
        if (!List.of("GET", "HEAD").contains(exchange.getRequestMethod())) {
            exchange.getResponseHeaders().set("Allow", "GET, HEAD");
            return Response.text(405, "The console is read-only. Use GET.");
        }
        URI asked = exchange.getRequestURI();
        if (Routes.isPrivate(asked.getPath())
                && !token.isIn(asked.getRawQuery(), exchange.getRequestHeaders().getFirst("Authorization"))) {
            exchange.getResponseHeaders().set("WWW-Authenticate", "Bearer");
            return Response.text(
                    401,
                    "The console needs its token. Use the address that the application printed as it started, with ?token=...");
        }
        return null;
    }

    private static Response answer(String path, Routes routes) {
        try {
            return routes.get(path);
        } catch (IOException | RuntimeException | LinkageError failure) {
            LoggerFactory.getLogger(WebServer.class).warn("The console could not answer a request.", failure);
            return Response.text(500, "The console could not answer. The application's log says why.");
        }
    }

    private void send(HttpExchange exchange, Response response) throws IOException {
        boolean head = exchange.getRequestMethod().equals("HEAD");
        sendHeaders(exchange, response.status(), response.type(), head ? -1 : response.body().length);
        if (!head) {
            exchange.getResponseBody().write(response.body());
        }
    }

    /** A {@code length} of 0 leaves it open, and -1 means no body. */
    private void sendHeaders(HttpExchange exchange, int status, String type, long length) throws IOException {
        Headers headers = exchange.getResponseHeaders();
        headers.set("Content-Type", type);
        headers.set("Tidemill-Run", run);
        headers.set("Content-Security-Policy", POLICY);
        headers.set("X-Content-Type-Options", "nosniff");
        headers.set("Referrer-Policy", "no-referrer");
        headers.set("Cache-Control", "no-store");
        exchange.sendResponseHeaders(status, length);
    }

    /** The page's address, with the token. */
    public URI uri() {
        return uri;
    }

    @Override
    public void close() {
        LastReport report = lastReport;
        if (report == null || !report.prepare()) {
            stop();
            return;
        }
        Thread ending = new Thread(
                () -> {
                    report.awaitOutcome();
                    stop();
                },
                "tidemill-console-end");
        ending.setDaemon(true);
        LINGERING.add(this);
        ending.start();
    }

    private synchronized void stop() {
        if (!stopped) {
            stopped = true;
            LastReport report = lastReport;
            if (report != null) {
                report.close();
            }
            server.stop(0);
            threads.close();
            LINGERING.remove(this);
        }
    }
}
