package org.example.journal;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.streaming.connector.Sink;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkTransaction;
import io.tidemill.streaming.connector.SinkWriter;
import io.tidemill.streaming.connector.UnavailableException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.UUID;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.stream.Stream;

/** A sink written from the public contracts alone. Each transaction becomes one file, named after its batch. */
public record LedgerSink(String directory) implements Sink<Object> {
    public static LedgerSink of(Path directory) {
        return new LedgerSink(directory.toString());
    }

    /** Every committed line, by batch and part. */
    public List<String> lines() throws IOException {
        List<String> lines = new ArrayList<>();
        for (Path file : files(".ledger")) {
            lines.addAll(Files.readAllLines(file));
        }
        return lines;
    }

    @Override
    public String defaultName() {
        return Path.of(directory).getFileName().toString();
    }

    @Override
    public SinkWriter<Object> open(SinkContext context) {
        String suffix = "-%03d-%s-%s.ledger"
                .formatted(
                        context.part(),
                        context.streamId(),
                        UUID.nameUUIDFromBytes(context.sinkName().getBytes(UTF_8)));
        return new SinkWriter<>() {
            @Override
            public OptionalLong lastCommittedBatch() throws IOException {
                return files(suffix).stream()
                        .mapToLong(file ->
                                Long.parseLong(file.getFileName().toString().substring(0, 12)))
                        .max();
            }

            @Override
            public SinkTransaction<Object> begin(long batchId) {
                return new Entry(root().resolve("%012d".formatted(batchId) + suffix));
            }
        };
    }

    private List<Path> files(String suffix) throws IOException {
        try (Stream<Path> all = Files.list(root())) {
            return all.filter(file -> file.toString().endsWith(suffix)).sorted().toList();
        }
    }

    private Path root() {
        Path root = Path.of(directory);
        if (!Files.isDirectory(root)) {
            throw new UnavailableException("The ledger '" + defaultName() + "' is missing.", null);
        }
        return root;
    }

    private static final class Entry implements SinkTransaction<Object> {
        private final Path file;
        private final Map<Integer, List<String>> partitions = new ConcurrentSkipListMap<>();

        Entry(Path file) {
            this.file = file;
        }

        @Override
        public void write(int partition, Iterator<?> records) {
            List<String> lines = partitions.computeIfAbsent(partition, absent -> new ArrayList<>());
            records.forEachRemaining(record -> lines.add(String.valueOf(record)));
        }

        @Override
        public void commit() throws IOException {
            Path draft = Files.createTempFile(file.getParent(), "draft", ".tmp");
            Files.write(
                    draft, partitions.values().stream().flatMap(List::stream).toList());
            // A link is refused if the name is taken, so two writers can never both commit one batch.
            Files.createLink(file, draft);
            Files.delete(draft);
        }

        @Override
        public void abort() {
            partitions.clear();
        }
    }
}
