package io.tidemill.rdd.internal.serial;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Triple;
import java.io.IOException;
import java.io.ObjectInputStream;
import java.io.Serializable;
import java.math.BigDecimal;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Collections;
import java.util.Comparator;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Whatever a program may put in an RDD comes through copying and encoding unchanged. */
class ValuesTest {
    private enum Tide {
        EBB,
        FLOW {}
    }

    private record Plain<T>(int number, T held) {}

    private static final class Bean {
        private String name;
        private List<Object> parts = new ArrayList<>();

        Bean(String name, Object part) {
            this.name = name;
            parts.add(part);
        }
    }

    private static final class Rebuilt implements Serializable {
        private final String name;
        private transient StringBuilder derived;

        Rebuilt(String name) {
            this.name = name;
            derived = new StringBuilder(name);
        }

        private void readObject(ObjectInputStream in) throws IOException, ClassNotFoundException {
            in.defaultReadObject();
            derived = new StringBuilder(name);
        }
    }

    static Stream<Object> immutable() {
        return Stream.of(
                "lone \ud800 half",
                "",
                Long.MIN_VALUE,
                -1,
                -0.0,
                1f,
                (short) 1,
                (byte) 1,
                'c',
                true,
                Tide.FLOW,
                new BigDecimal("1.50"),
                new BigDecimal("-9999999999.99999999"),
                new BigDecimal("99999999999.99999999"),
                new BigDecimal("1E+2000000000"),
                LocalDate.MIN,
                Instant.ofEpochSecond(-1, 999_999_999),
                new UUID(1, 2),
                URI.create("file:/a"),
                Instant.EPOCH,
                LocalDate.EPOCH.atStartOfDay(ZoneId.of("Europe/Paris")),
                Optional.empty(),
                Optional.of("a"),
                List.of(),
                List.of(1, 2, 3),
                Set.of(new Plain<>(1, "a")),
                Map.of("a", 1),
                Stream.of(1, null).toList(),
                new Pair<>(null, Tide.EBB),
                new Triple<>(1, "a", null),
                new Plain<>(1, List.of()));
    }

    static Stream<Object> mutable() {
        EnumMap<Tide, Integer> byTide = new EnumMap<>(Map.of(Tide.EBB, 1));
        TreeSet<String> reversed = new TreeSet<>(Comparator.reverseOrder());
        reversed.addAll(List.of("a", "b"));
        return Stream.of(
                new byte[] {1},
                new double[][] {{1}},
                new String[] {"a", null},
                new ArrayList<>(List.of(new int[] {1})),
                new HashMap<>(Map.of("a", new ArrayList<>())),
                new LinkedHashSet<>(List.of(2, 1)),
                reversed,
                byTide,
                Arrays.asList(1, 2),
                Collections.unmodifiableList(new ArrayList<>(List.of(new Plain<>(1, Optional.of(2))))),
                new AtomicLong(3),
                new Rebuilt("a").derived,
                Optional.of(new int[] {1}),
                List.of(new int[] {1}),
                Map.of("a", new int[] {1}),
                new Plain<>(1, new long[] {2}),
                new Pair<>("a", new Bean("b", new UUID(1, 2))),
                new Bean("a", new Plain<>(1, new Bean("b", List.of(1)))),
                new Rebuilt("a"),
                BitSet.valueOf(new long[] {5}));
    }

    private static Object decoded(Object value) throws IOException {
        return ValueEncoding.fromBytes(ValueEncoding.toBytes(value), ValuesTest.class.getClassLoader());
    }

    static Stream<Supplier<Object>> mutableBoxed() {
        return mutable().map(value -> () -> value);
    }

    @ParameterizedTest
    @MethodSource("immutable")
    void immutableValuesPassByReferenceAndDecodeEqual(Object value) throws IOException {
        assertThat(ValueCopier.isImmutable(value)).isTrue();
        assertThat(ValueCopier.copy(value)).isSameAs(value);
        assertThat(decoded(value)).isEqualTo(value);
    }

    @ParameterizedTest
    @MethodSource("mutableBoxed")
    void otherValuesAreCopiedAndDecodedAlike(Supplier<Object> boxed) throws IOException {
        Object value = boxed.get();
        for (Object other : List.of(ValueCopier.copy(value), decoded(value))) {
            assertThat(other)
                    .isNotSameAs(value)
                    .isInstanceOf(
                            value instanceof List ? List.class : value instanceof Map ? Map.class : value.getClass());
            assertThat(other)
                    .usingRecursiveComparison()
                    .withEqualsForType((a, b) -> a.toString().equals(b.toString()), StringBuilder.class)
                    .isEqualTo(value);
        }
    }

    @Test
    void aCopyIsDeep() {
        int[] inner = {1};
        Bean copy = ValueCopier.copy(new Bean("a", Map.of("key", List.of(new Plain<>(1, inner)))));

        inner[0] = 2;

        assertThat(copy)
                .usingRecursiveComparison()
                .isEqualTo(new Bean("a", Map.of("key", List.of(new Plain<>(1, new int[] {1})))));
        assertThat(copy.name).isEqualTo("a");
    }

    @Test
    void viewsBecomeOrdinaryCollections() throws IOException {
        Map<String, Integer> map = new HashMap<>(Map.of("a", 1));
        List<Object> views = List.of(map.keySet(), new ArrayList<>(List.of(1, 2)).subList(0, 1), Map.entry("a", 1));
        Object copy = ValueCopier.copy(views);
        Object decoded = decoded(views);

        map.clear();

        assertThat(copy).isEqualTo(decoded).isEqualTo(List.of(Set.of("a"), List.of(1), Map.entry("a", 1)));
    }

    @Test
    void aCycleSurvivesCopyingAndEncoding() throws IOException {
        Bean bean = new Bean("a", "part");
        bean.parts.add(bean);
        List<Object> list = new ArrayList<>();
        list.add(list);

        for (Object other : List.of(ValueCopier.copy(bean), decoded(bean))) {
            assertThat(((Bean) other).parts.get(1)).isSameAs(other).isNotSameAs(bean);
        }
        List<Object> copy = ValueCopier.copy(list);
        assertThat(copy.get(0) == copy && copy != list).isTrue();
        assertThat(SizeMeter.of(bean)).isBetween(100L, 2000L);
    }

    @Test
    void whatCannotBeCopiedIsRefusedByNameAsItIsWhenEncoded() {
        Bean bean = new Bean("a", Thread.currentThread());

        assertThatThrownBy(() -> ValueCopier.copy(bean)).hasMessageContainingAll("Bean", "java.lang.Thread");
        assertThatThrownBy(() -> ValueEncoding.toBytes(bean))
                .isInstanceOf(UnencodableException.class)
                .hasMessageContainingAll("Bean", "java.lang.Thread is not Serializable");
    }

    private record Cents(long amount) {
        Cents {
            amount *= 100;
        }
    }

    private static final class Versioned extends HashMap<String, String> {
        private transient int version = 3;

        @Override
        public boolean equals(Object other) {
            return other instanceof Versioned that
                    && version == that.version
                    && entrySet().equals(that.entrySet());
        }

        @Override
        public int hashCode() {
            return version;
        }
    }

    @Test
    void whatWouldComeBackChangedIsRefused() {
        assertThatThrownBy(() -> decoded(new Cents(1))).hasMessageContainingAll("Cents", "changes its amount");
        assertThatThrownBy(() -> decoded(new Versioned())).hasMessageContainingAll("Versioned", "transient");
        assertThatThrownBy(() -> ValueCopier.copy(new Versioned())).hasMessageContainingAll("Versioned", "transient");
    }

    private record Doubled(int number, double share, String name) {
        Doubled {
            share *= 2;
        }
    }

    private record Tagged(List<String> tags) {
        Tagged {
            tags = Stream.concat(tags.stream(), Stream.of("seen")).toList();
        }
    }

    @SuppressWarnings("ArrayRecordComponent")
    private record Guarded(byte[] bytes, List<Bean> beans) {
        Guarded {
            bytes = bytes.clone();
            beans = beans.stream().map(bean -> new Bean(bean.name, 1)).toList();
        }
    }

    @Test
    void aConvertingRecordIsRefusedBeforeItSpillsWhereverItLiesAndHoweverManyCameBefore() {
        for (int i = 0; i < 140_000; i++) { // Past the point at which the check is compiled.
            Doubled unchanged = new Doubled(i, 0, null);
            ValueCopier.copyToSpill(unchanged);
        }
        Doubled changed = new Doubled(1, 0.5, "a");
        for (Object holder :
                List.of(changed, List.of(1, changed), new Bean("a", Map.of(1, new Object[] {null, Optional.of(changed)
                })))) {
            assertThatThrownBy(() -> ValueCopier.copyToSpill(holder))
                    .hasMessageContainingAll("Doubled", "changes its share");
        }
        assertThat(ValueCopier.copy(changed)).isSameAs(changed);
    }

    @SuppressWarnings("ArrayRecordComponent") // As users write it.
    record Scaled(int[] cents, List<Integer> percents) {
        Scaled {
            Arrays.setAll(cents, i -> cents[i] * 100);
            percents.replaceAll(share -> share * 100);
        }
    }

    @Test
    void aConstructorThatConvertsAnArrayOrAListInPlaceIsRefused() {
        Map.of(
                        "cents", new Scaled(new int[] {1}, new ArrayList<>()),
                        "percents", new Scaled(new int[0], new ArrayList<>(List.of(1))))
                .forEach((component, scaled) -> {
                    assertThatThrownBy(() -> ValueCopier.copy(scaled)).hasMessageContaining("changes its " + component);
                    assertThatThrownBy(() -> decoded(scaled)).hasMessageContaining("changes its " + component);
                });
    }

    @Test
    void aConstructorThatAddsToAListIsRefusedButOneThatCopiesDefensivelyIsNot() throws IOException {
        assertThatThrownBy(() -> decoded(new Tagged(List.of()))).hasMessageContainingAll("Tagged", "changes its tags");

        Guarded guarded = new Guarded(new byte[] {1}, List.of(new Bean("a", 1)));
        assertThat(decoded(guarded)).usingRecursiveComparison().isEqualTo(guarded);
    }

    private record Ranked(List<String> names, Set<String> tags, Map<String, Integer> scores) {
        Ranked {
            names.sort(null);
            tags.removeIf(String::isBlank);
            scores.remove("");
            names = List.copyOf(names);
            tags = Set.copyOf(tags);
            scores = Map.copyOf(scores);
        }
    }

    @Test
    void aRecordThatTidiesItsArgumentsInPlaceAndThenFreezesThemComesBackEqual() throws IOException {
        Ranked ranked = new Ranked(
                Arrays.asList("b", "a"), new HashSet<>(Set.of(" ", "t")), new HashMap<>(Map.of("", 0, "a", 1)));

        assertThat(ValueCopier.copyToSpill(ranked)).isSameAs(ranked);
        assertThat(decoded(ranked)).isEqualTo(ranked);
    }

    private record Ordered(List<Integer> numbers) {
        Ordered {
            numbers.sort(null);
        }
    }

    @Test
    void aShuffleDoesNotRunARecordsConstructorOnAListThatOthersAreReading() {
        Ordered shared = new Ordered(new ArrayList<>(List.of(2, 1)));
        Iterator<Integer> reader = shared.numbers().iterator();

        assertThat(ValueCopier.copyToSpill(shared)).isEqualTo(shared);
        assertThat(reader.next()).isEqualTo(1);
    }

    private record Before(int from, int to) {}

    private record Latter(int to, int from) {}

    @Test
    void bytesFromAnotherVersionOfARecordAreRefused() throws IOException {
        String bytes = new String(ValueEncoding.toBytes(new Before(1, 2)), StandardCharsets.ISO_8859_1);
        byte[] renamed =
                bytes.replace(Before.class.getName(), Latter.class.getName()).getBytes(StandardCharsets.ISO_8859_1);

        assertThatThrownBy(() -> ValueEncoding.fromBytes(renamed, getClass().getClassLoader()))
                .hasMessageContainingAll("Latter", "had other fields");
    }

    private static final class Link {
        private Link next;
    }

    @Test
    void aChainLongerThanTheStackSurvives() throws IOException {
        Link first = new Link();
        Link last = first;
        for (int i = 1; i < 40_000; i++) {
            last.next = new Link();
            last = last.next;
        }

        for (Object other : List.of(ValueCopier.copy(first), decoded(first))) {
            assertThat(Stream.iterate((Link) other, link -> link != null, link -> link.next)
                            .count())
                    .isEqualTo(40_000);
        }
    }

    private static final class Port {
        private final Set<Port> neighbours = new HashSet<>();
        private final String name;
        private transient StringBuilder scratch = new StringBuilder();
        private int hash;

        Port(String name) {
            this.name = name;
        }

        @Override
        public boolean equals(Object other) {
            return other instanceof Port that && name.equals(that.name);
        }

        @Override
        public int hashCode() {
            if (hash == 0) {
                hash = name.hashCode();
            }
            return hash;
        }
    }

    @Test
    void objectsThatHoldEachOtherInHashSetsAreFoundThere() throws IOException {
        Port leith = new Port("Leith");
        Port bergen = new Port("Bergen");
        leith.neighbours.add(bergen);
        bergen.neighbours.add(leith);

        for (Object other : List.of(ValueCopier.copy(leith), decoded(leith))) {
            assertThat(((Port) other).neighbours.iterator().next().neighbours.contains(leith))
                    .isTrue();
        }
    }

    @Test
    void aCachedHashAndATransientFieldThatEqualsIgnoresStayBehind() throws IOException {
        Port port = new Port("Leith");
        assertThat(port.hashCode()).isNotZero();

        for (Object other : List.of(ValueCopier.copy(port), decoded(port))) {
            assertThat(((Port) other).hash).isZero();
            assertThat(((Port) other).scratch).isNull();
        }
    }

    @Test
    void rareLargeValuesWeighInTheEstimate() {
        SizeMeter meter = new SizeMeter();
        Random random = new Random(1);
        long estimate = 0;
        long large = 0;
        for (int i = 0; i < 100_000; i++) {
            int length = random.nextInt(100) == 0 ? 100_000 : 0;
            large += length;
            estimate += meter.next(new Pair<>(i, new byte[length]));
        }

        assertThat(estimate).isBetween(large * 3 / 4, large * 3 / 2);
    }

    @Test
    void onceAHugeValueHasBeenSeenThoseThatFollowAreNotPassedOver() {
        SizeMeter meter = new SizeMeter();
        long[] huge = new long[40_000];
        meter.next(huge);
        for (int gap = 1; gap < 50; gap++) {
            for (int i = 0; i < gap; i++) {
                meter.next(new long[1]);
            }
            assertThat(meter.next(huge)).isEqualTo(SizeMeter.of(huge));
        }
    }
}
