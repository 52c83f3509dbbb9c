package io.tidemill.state.internal.codec;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Triple;
import io.tidemill.state.Codec;
import io.tidemill.state.internal.checkpoint.Trees;
import java.io.Serializable;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.nio.ByteBuffer;
import java.time.DayOfWeek;
import java.time.Duration;
import java.time.Instant;
import java.time.MonthDay;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.BitSet;
import java.util.Comparator;
import java.util.Currency;
import java.util.Date;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.PriorityQueue;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;

/** One value of each type that can be stored. {@link StoredSamplesTest} has them in format 1, so change none of them. */
final class Samples {
    private Samples() {}

    enum Tide {
        EBB,
        FLOW {
            @Override
            public String toString() {
                return "with a body";
            }
        }
    }

    record Box<T>(T content, int count) {}

    static class Parent implements Serializable {
        final long id;

        Parent(long id) {
            this.id = id;
        }
    }

    static final class Child extends Parent {
        Object next;
        transient int cached = 5;

        Child(long id) {
            super(id);
        }

        @Override
        public String toString() {
            return "child " + id;
        }
    }

    static final class ByteCodec implements Codec<ByteBuffer> {
        @Override
        public byte[] encode(ByteBuffer value) {
            return Trees.bytes(value);
        }

        @Override
        public ByteBuffer decode(byte[] bytes) {
            return ByteBuffer.wrap(bytes);
        }
    }

    static List<Object> keys() {
        ZonedDateTime now = ZonedDateTime.parse("2024-10-27T02:30:00.000000007+01:00[Europe/Berlin]");
        return Arrays.asList(
                null,
                true,
                (byte) -1,
                (short) -300,
                '\uffff',
                Integer.MIN_VALUE,
                Long.MIN_VALUE,
                Long.MAX_VALUE,
                -0.0f,
                Double.NaN,
                "",
                "plain",
                "é\u0000😀\ud800",
                new BigDecimal("-1.50"),
                BigInteger.TEN.pow(40),
                new UUID(1, -2),
                now,
                now.toInstant(),
                Instant.MIN,
                now.toOffsetDateTime(),
                now.toLocalDateTime(),
                now.toLocalDate(),
                now.toLocalTime(),
                now.toOffsetDateTime().toOffsetTime(),
                now.getZone(),
                ZoneOffset.UTC,
                Duration.ofNanos(-1),
                Period.of(1, -2, 3),
                Year.of(-5),
                YearMonth.of(12345, 6),
                MonthDay.of(2, 29),
                Date.from(Instant.EPOCH),
                DayOfWeek.MONDAY,
                Currency.getInstance("EUR"),
                Tide.FLOW,
                Optional.empty(),
                Optional.of(1),
                new Pair<>(null, new Triple<>(1, 2L, "3")),
                List.of(),
                Arrays.asList(1, null),
                Stream.of(1).toList(),
                new Box<>(new Box<>(Tide.EBB, 1), 2));
    }

    /** The keys, and the other values that are equal to their copies. */
    @SuppressWarnings("JdkObsolete") // A LinkedList can be stored.
    static List<Object> values() {
        TreeMap<String, Integer> descending = new TreeMap<>(Comparator.reverseOrder());
        descending.putAll(Map.of("a", 1, "b", 2));
        return Stream.concat(
                        keys().stream(),
                        Stream.<Object>of(
                                URI.create("a:b"),
                                BitSet.valueOf(new long[] {5}),
                                Map.entry(1, 2),
                                Set.of(1),
                                Map.of("a", List.of(1)),
                                new HashMap<>(Map.of(1, 2)),
                                new HashSet<>(Set.of(1)),
                                new ConcurrentHashMap<>(Map.of(1, 2)),
                                descending,
                                new TreeSet<>(Set.of(3, 1)),
                                EnumSet.noneOf(Tide.class),
                                EnumSet.of(Tide.FLOW),
                                new byte[] {1},
                                new boolean[] {true},
                                new short[] {-1},
                                new char[] {'é'},
                                new int[] {-1},
                                new long[] {Long.MIN_VALUE},
                                new float[] {1.5f},
                                new double[] {-0.0},
                                new String[] {"a", null},
                                new int[][] {{1}, {}},
                                new Tide[][] {{Tide.EBB}},
                                new LinkedList<>(List.of(2, 1))))
                .toList();
    }

    /** Values whose copies are known by their class and their text. */
    @SuppressWarnings("UnnecessaryStringBuilder")
    static List<Object> valuesWithoutEquals() {
        return List.of(
                new ArrayDeque<>(List.of(2, 1)),
                new PriorityQueue<>(List.of(2, 1)),
                new StringBuilder("text"),
                new AtomicInteger(-3),
                new AtomicLong(4),
                new Child(7));
    }
}
