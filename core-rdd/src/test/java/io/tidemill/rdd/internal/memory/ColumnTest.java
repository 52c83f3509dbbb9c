package io.tidemill.rdd.internal.memory;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.IntStream;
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

    private enum Tide {
        EBB
    }
}
