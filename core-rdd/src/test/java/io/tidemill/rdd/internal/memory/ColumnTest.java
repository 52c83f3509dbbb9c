package io.tidemill.rdd.internal.memory;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Random;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ColumnTest {
    private static final List<IntFunction<Object>> KINDS =
            List.of(n -> null, n -> n, n -> (long) -n, n -> n / 3.0, n -> "v" + n);

    @ParameterizedTest
    @ValueSource(ints = {1, 16, 16_384, 33_000})
    void keepsItsValuesWhenAnotherKindTurnsUp(int size) {
        for (IntFunction<Object> first : KINDS) {
            for (IntFunction<Object> second : KINDS) {
                List<Object> expected = new ArrayList<>();
                Column column = new Column();
                for (int i = 0; i < size + 20; i++) {
                    expected.add((i < size ? first : second).apply(i));
                    column.add(expected.get(i));
                }
                expected.set(0, Tide.EBB);
                column.set(0, Tide.EBB);

                assertThat(IntStream.range(0, column.size())
                                .mapToObj(column::get)
                                .toList())
                        .isEqualTo(expected);
            }
        }
    }

    @Test
    void aColumnOfTextsGivesBackAndRecognizesWhateverItWasGiven() {
        Random random = new Random(5);
        List<Object> oddities = Arrays.asList(null, "", 7L, "\u00ff\u0000", "a\u0141", "\ud800", Tide.EBB);
        List<Object> expected = new ArrayList<>(List.of(""));
        while (expected.size() < 40_000) {
            expected.add(
                    random.nextInt(10) == 0
                            ? oddities.get(random.nextInt(oddities.size()))
                            : "\u00e9".repeat(random.nextInt(260)) + random.nextInt(10));
        }
        Column column = Column.appendOnly();
        expected.forEach(column::add);

        assertThat(column.holdsTexts()).isTrue();
        for (int i = 0; i < expected.size(); i++) {
            column.touch(i);
            Object other = expected.get(random.nextInt(expected.size()));
            assertThat(column.get(i)).isEqualTo(expected.get(i));
            assertThat(column.matches(i, expected.get(i))).isTrue();
            assertThat(column.matches(i, other)).isEqualTo(Objects.equals(other, expected.get(i)));
        }
    }

    @Test
    void aWideCharacterDoesNotPassForItsLowByte() {
        Column column = Column.appendOnly();
        column.add("A");

        assertThat(column.matches(0, "\u0141")).isFalse();
    }

    private enum Tide {
        EBB
    }
}
