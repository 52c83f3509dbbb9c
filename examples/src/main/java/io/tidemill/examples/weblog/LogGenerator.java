package io.tidemill.examples.weblog;

import java.time.Instant;
import java.time.ZoneOffset;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;

/** Makes up a site's access log, in which a few pages and visitors account for most requests. For one thread. */
public final class LogGenerator {
    private static final List<String> PAGES = List.of(
            "/", "/tides/today", "/harbours", "/forecast", "/tides/week", "/moon", "/charts", "/about", "/missing");

    private final Random random;
    private final int visitors;

    public LogGenerator(long seed) {
        this(seed, 60_000);
    }

    private LogGenerator(long seed, int visitors) {
        this.random = new Random(seed);
        this.visitors = visitors;
    }

    /** The same thousand lines on every call: three hours of twelve visitors' requests, one every ten seconds. */
    public static List<String> sample() {
        LogGenerator site = new LogGenerator(1, 12);
        Instant start = Instant.parse("2025-03-01T09:00:00Z");
        return IntStream.range(0, 1000)
                .mapToObj(i -> site.next(start.plusSeconds(10L * i)))
                .toList();
    }

    public String next(Instant time) {
        int visitor = skewed(visitors) * (65_536 / visitors);
        String page = PAGES.get(skewed(PAGES.size()));
        // The addresses are of a block that is reserved for testing.
        return "198.18.%s.%s - - [%s] \"GET %s HTTP/1.1\" %s %s \"-\" \"Mozilla/5.0\""
                .formatted(
                        visitor / 256,
                        visitor % 256,
                        Request.TIME.format(time.atOffset(ZoneOffset.UTC)),
                        page,
                        page.equals("/missing") ? 404 : 200,
                        500 + random.nextInt(20_000));
    }

    private int skewed(int bound) {
        return (int) (bound * Math.pow(random.nextDouble(), 3));
    }
}
