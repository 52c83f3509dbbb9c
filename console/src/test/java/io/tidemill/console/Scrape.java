package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** One answer of {@code /metrics}. */
record Scrape(String text) {
    static Scrape of(Client client) throws IOException {
        Client.Answer answer = client.send("GET /metrics", "Host: localhost");
        assertThat(answer.status()).isEqualTo(200);
        return new Scrape(answer.body());
    }

    Set<String> names() {
        return text.lines()
                .filter(line -> line.startsWith("# TYPE "))
                .map(line -> line.split(" ", -1)[2])
                .collect(Collectors.toSet());
    }

    /** The lines of a metric that contain all the {@code parts}. */
    List<String> samples(String metric, String... parts) {
        return text.lines()
                .filter(line -> line.startsWith(metric + "{") || line.startsWith(metric + " "))
                .filter(line -> Arrays.stream(parts).allMatch(line::contains))
                .toList();
    }

    /** The value in the only such line. */
    double value(String metric, String... parts) {
        List<String> found = samples(metric, parts);
        assertThat(found).as("%s with %s", metric, List.of(parts)).hasSize(1);
        return Double.parseDouble(found.get(0).substring(found.get(0).lastIndexOf(' ')));
    }
}
