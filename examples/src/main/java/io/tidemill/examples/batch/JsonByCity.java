package io.tidemill.examples.batch;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.Tidemill;
import java.util.List;

/** Prints the records of a JSON lines file whose {@code city} is the one given. */
public final class JsonByCity {
    // A static is built once in each JVM, whereas whatever a function captures is copied for each task.
    private static final ObjectMapper JSON = new ObjectMapper().enable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS);

    private static final List<String> SAMPLE = List.of(
            "{\"shop\": \"Chandlery\", \"city\": \"Bergen\"}",
            "{\"shop\": \"Sail loft\", \"city\": \"Porto\"}",
            "{\"shop\": \"Ropewalk\", \"city\": \"Bergen\"}");

    private JsonByCity() {}

    public static void main(String[] args) {
        try (Tidemill mill = Tidemill.create()) {
            RDD<String> lines = args.length == 0 ? mill.parallelize(SAMPLE) : mill.textFile(args[0]);
            String city = args.length == 0 ? "Bergen" : args[1];
            lines.filter(line -> !line.isBlank())
                    .map(JsonByCity::parse)
                    .filter(record -> record.path("city").asText().strip().equalsIgnoreCase(city))
                    .map(JsonNode::toString)
                    .toLocalIterator()
                    .forEachRemaining(System.out::println);
        }
    }

    private static JsonNode parse(String line) {
        String refusal = "The line '%.200s' is no JSON object. Write one whole object on each line.";
        try {
            JsonNode record = JSON.readTree(line);
            if (record.isObject()) {
                return record;
            }
        } catch (JsonProcessingException e) {
            throw new IllegalArgumentException(refusal.formatted(line), e);
        }
        throw new IllegalArgumentException(refusal.formatted(line));
    }
}
