package io.tidemill.system.api;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Holds the libraries to what the released manual shows. {@code .ci/renew-api} lists that in {@code public-api.txt}. */
class PublicApiTest {
    private static final Path ROOT = Path.of("..", "..");
    private static final Path BASELINE = Path.of("public-api.txt");

    /** Only Tidemill implements these, so they may gain abstract methods. Every other type is taken to have users' subtypes. */
    private static final Set<String> NEVER_IMPLEMENTED = Set.of(
            "io.tidemill.rdd.Accumulator",
            "io.tidemill.rdd.Broadcast",
            "io.tidemill.rdd.CollectionAccumulator",
            "io.tidemill.rdd.DoubleAccumulator",
            "io.tidemill.rdd.DoubleRDD",
            "io.tidemill.rdd.LongAccumulator",
            "io.tidemill.rdd.PairRDD",
            "io.tidemill.rdd.RDD",
            "io.tidemill.rdd.TaskContext",
            "io.tidemill.rdd.Tidemill",
            "io.tidemill.streaming.State",
            "io.tidemill.streaming.connector.Emitter",
            "io.tidemill.streaming.connector.Progress",
            "io.tidemill.streaming.connector.Resources",
            "io.tidemill.streaming.connector.SourceContext",
            "io.tidemill.streaming.status.BatchReport",
            "io.tidemill.streaming.status.BatchReport$Phases",
            "io.tidemill.streaming.status.OperatorStatus",
            "io.tidemill.streaming.status.PartitionStatus",
            "io.tidemill.streaming.status.RunningBatchStatus",
            "io.tidemill.streaming.status.SourceReport",
            "io.tidemill.streaming.status.SourceStatus",
            "io.tidemill.streaming.status.StateStatus",
            "io.tidemill.streaming.status.StreamStatus");

    /** The manual says that these have Spark's members, and does not list them all. */
    private static final Pattern MIRRORS_OF_SPARK = Pattern.compile("""
            io\\.tidemill\\.(
                rdd\\.(function\\..* | \\w*RDD | Broadcast | Pair | Triple | Quadruple | \\w*Partitioner | StatCounter
                    | StorageLevel | TaskContext)
                | streaming\\.((Pair|MapWithState)?DStream(Like)? | State | StateSpec | StreamingContext\\w*)
                | sql\\.(Column | DataFrame\\w* | DataTypes? | Functions | GroupedData | MissingValues | Row | SaveMode
                    | Struct\\w+ | UserDefinedFunction | Window\\w*))
            """, Pattern.COMMENTS);

    @Test
    void nothingThatTheReleasedManualShowsHasChanged() throws IOException, ClassNotFoundException {
        Api present = Signatures.of(librariesTypes());
        if (Boolean.getBoolean("api.renew")) {
            Files.writeString(
                    BASELINE,
                    manual().partOf(present, MIRRORS_OF_SPARK.asMatchPredicate())
                            .text());
        }
        Api promised = Api.parse(Files.readString(BASELINE));

        assertThat(promised.factsByType()).isNotEmpty();
        assertThat(promised.breaksIn(present, NEVER_IMPLEMENTED))
                .as("Changes that may break programs. Undo them, or see 'Compatibility' in CONTRIBUTING.md")
                .isEmpty();
    }

    private static DocumentedNames manual() throws IOException {
        return DocumentedNames.in(
                read(".md", "README.md", "docs"),
                read(".java", "starter/src", "streaming/src/test/java/org/example/journal"));
    }

    private static List<String> read(String suffix, String... places) throws IOException {
        List<String> texts = new ArrayList<>();
        for (String place : places) {
            try (Stream<Path> files = Files.walk(ROOT.resolve(place))) {
                for (Path file : files.toList()) {
                    // That page is for contributors.
                    if (file.toString().endsWith(suffix) && !file.endsWith("architecture.md")) {
                        texts.add(Files.readString(file));
                    }
                }
            }
        }
        return texts;
    }

    /** The top-level types outside {@code internal} packages, in the modules of the BOM. */
    private static List<Class<?>> librariesTypes() throws IOException, ClassNotFoundException {
        List<Path> roots = Pattern.compile("<artifactId>tidemill-(?!parent<|bom<)(.*)</artifactId>")
                .matcher(Files.readString(ROOT.resolve("packaging/bom/pom.xml")))
                .results()
                .map(library -> ROOT.resolve(library.group(1)).resolve("src/main/java"))
                .toList();
        List<Class<?>> types = new ArrayList<>();
        for (Path root : roots) {
            try (Stream<Path> files = Files.walk(root)) {
                for (Path file : files.toList()) {
                    String name = root.relativize(file).toString().replace(File.separatorChar, '.');
                    if (name.endsWith(".java") && !name.endsWith("-info.java") && !name.contains(".internal.")) {
                        types.add(Class.forName(
                                name.replaceFirst("\\.java$", ""), false, PublicApiTest.class.getClassLoader()));
                    }
                }
            }
        }
        return types;
    }
}
