package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.testkit.ChildJvm;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;

/** Runs a class's {@link Case}s one after another in one child JVM with a small heap, and gives a test for each. */
final class SmallHeap {
    /** Only the cases whose names contain this property's value run. */
    private static final String ONLY = "smallHeap.only";

    private SmallHeap() {}

    /** A static method that takes a new directory, and passes by returning. */
    @Retention(RetentionPolicy.RUNTIME)
    @Target(ElementType.METHOD)
    @interface Case {}

    /** For a {@code @TestFactory}. A case that fails ends the child, so those after it fail too. */
    static Stream<DynamicTest> run(Path directory, int heapMebibytes, Class<?> cases, String... properties) {
        String only = System.getProperty(ONLY, "");
        List<String> options =
                new ArrayList<>(List.of("-Xmx" + heapMebibytes + "m", "-XX:+UseSerialGC", "-XX:NewRatio=5"));
        Arrays.stream(properties).map(property -> "-D" + property).forEach(options::add);
        try (ChildJvm child = ChildJvm.start(directory, options, SmallHeap.class, cases.getName(), only)) {
            child.awaitExit(Duration.ofMinutes(5));
            String output = child.output();
            return casesOf(cases, only).stream()
                    .map(Method::getName)
                    .map(name -> DynamicTest.dynamicTest(
                            name, () -> assertThat(output).contains("passed " + name + " in")));
        }
    }

    private static List<Method> casesOf(Class<?> cases, String only) {
        return Arrays.stream(cases.getDeclaredMethods())
                .filter(method -> method.isAnnotationPresent(Case.class)
                        && method.getName().contains(only))
                .sorted(Comparator.comparing(Method::getName))
                .toList();
    }

    public static void main(String[] arguments) throws Exception {
        for (Method method : casesOf(Class.forName(arguments[0]), arguments[1])) {
            long start = System.nanoTime();
            method.invoke(null, Files.createDirectory(Path.of(method.getName()).toAbsolutePath()));
            System.out.printf("passed %s in %d ms%n", method.getName(), (System.nanoTime() - start) / 1_000_000);
        }
    }
}
