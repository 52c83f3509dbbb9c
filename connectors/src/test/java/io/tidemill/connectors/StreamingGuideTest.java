package io.tidemill.connectors;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class StreamingGuideTest {
    private static final Pattern SAMPLE = Pattern.compile("(?s)```java\\R(.*?)```");
    private static final Pattern LEADING_METHOD = Pattern.compile("(?sm)\\Astatic .*?^}");

    /** What the samples take for granted. */
    private static final String SURROUNDINGS = """
            import io.tidemill.connectors.file.*;
            import io.tidemill.rdd.*;
            import io.tidemill.streaming.*;
            import java.time.*;
            import java.util.*;

            class Orders {
                record Click(String page, Instant time) {}

                Tidemill mill;
                List<Pair<String, String>> countryOfUser;
                PairDStream<String, Long> clicks;
                PairDStream<String, String> orderEvents;
                DStream<Click> parsed;
            """;

    @Test
    void everySampleCompiles(@TempDir Path directory) throws IOException {
        List<String> samples = SAMPLE.matcher(Files.readString(Path.of("../docs/streaming.md")))
                .results()
                .map(sample -> sample.group(1))
                .toList();
        assertThat(samples).isNotEmpty();
        StringBuilder program = new StringBuilder(SURROUNDINGS);
        for (int number = 0; number < samples.size(); number++) {
            var method = LEADING_METHOD.matcher(samples.get(number));
            program.append(method.find() ? method.group() : "")
                    .append("\nvoid sample%d() throws Exception {\n%s}\n".formatted(number, method.replaceFirst("")));
        }
        Path source = Files.writeString(directory.resolve("Orders.java"), program.append('}'));

        ByteArrayOutputStream messages = new ByteArrayOutputStream();
        int status = ToolProvider.getSystemJavaCompiler()
                .run(null, messages, messages, "-proc:none", "-d", directory.toString(), source.toString());
        assertThat(status).as(messages.toString(StandardCharsets.UTF_8)).isZero();
    }
}
