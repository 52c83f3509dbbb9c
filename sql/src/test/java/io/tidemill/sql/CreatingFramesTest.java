package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.serial.Copier;
import java.sql.Date;
import java.time.Instant;
import java.time.LocalDate;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class CreatingFramesTest extends OnAMill {
    enum Tide {
        EBB,
        FLOOD
    }

    record Port(String name, double depth) {}

    record Trip(
            long id,
            Tide tide,
            LocalDate day,
            Instant at,
            Optional<Integer> crew,
            List<Port> ports,
            Map<String, Short> cargo) {}

    record Aged(String name, int age) {}

    @Test
    void recordsGoInAndComeBack() {
        Trip trip = new Trip(
                1,
                Tide.FLOOD,
                LocalDate.of(2024, 1, 2),
                Instant.ofEpochSecond(5, 1_000),
                Optional.empty(),
                List.of(new Port("Hull", 9.5)),
                Map.of("tea", (short) 3));
        DataFrame trips = sql.createDataFrame(mill.parallelize(List.of(trip)), Trip.class);
        assertThat(types(trips))
                .isEqualTo(
                        "id:bigint,tide:string,day:date,at:timestamp,crew:int,ports:array<struct<name:string,depth:double>>,cargo:map<string,int>");
        assertThat(trips.repartition(2).rdd(Trip.class).collect()).containsExactly(trip);
        assertThat(trips.first().get(2)).isEqualTo(Date.valueOf("2024-01-02"));
        assertThat(sql.sql("SELECT 2 AS DEPTH, 0 AS other, 'Rye' AS name")
                        .rdd(Port.class)
                        .collect())
                .containsExactly(new Port("Rye", 2));
    }

    @Test
    void aRecordThatDoesNotFitIsExplained() {
        assertThatThrownBy(() -> sql.table("hands").rdd(Port.class)).hasMessageContaining("no column 'depth'");
        assertThatThrownBy(() -> sql.sql("SELECT 'a' AS name, 1.5 AS age").rdd(Aged.class))
                .hasMessageContaining("age is decimal(2,1), and the record wants int");
        assertThatThrownBy(() -> sql.table("hands").rdd(Aged.class).collect())
                .hasMessageContainingAll("age is null", "Optional");
    }

    @Test
    void aSchemaIsInferredFromRowsOrMaps() {
        assertThat(types(sql.createDataFrame(List.of(Row.of(1, null, List.of()), Row.of(2L, "a", List.of(1.5))))))
                .isEqualTo("_1:bigint,_2:string,_3:array<double>");
        assertThat(rows(sql.createDataFrame(List.of(Map.of("b", 1), Map.of("a", "x", "b", 2)))))
                .isEqualTo("[null,1] [x,2]");
        assertThatThrownBy(() -> sql.createDataFrame(List.of(Row.of(1, null))))
                .hasMessageContainingAll("_2", "Give a schema");
    }

    @Test
    void aMismatchBeyondTheSampleNamesColumnValueAndRemedy() {
        RDD<Integer> numbers =
                mill.parallelize(IntStream.range(0, 1_500).boxed().toList(), 2);
        assertThatRunning(() -> sql.createDataFrame(numbers.map(n -> Map.of("n", n < 1_400 ? (Object) n : "many"))))
                .hasMessageContainingAll("column n is int", "'many'", "give a schema");
        assertThatRunning(() -> sql.createDataFrame(numbers.map(n -> Map.of(n < 1_400 ? "n" : "late", n))))
                .hasMessageContainingAll("late", "'1400'", "not in the schema");
    }

    @Test
    void rowsAreImmutableValues() {
        List<Integer> items = new ArrayList<>(List.of(1));
        Row given = Row.of(items, LocalDate.of(2024, 1, 2), Row.of("a"));
        items.add(2);
        Row fromFrame =
                frame("items array<int>, day date, s struct<t:string>", given).first();
        assertThat(fromFrame).isEqualTo(given).hasSameHashCodeAs(given).hasToString("[[1],2024-01-02,[a]]");
        assertThat(Copier.isImmutable(fromFrame)).isTrue();
        assertThat(Row.of(Tide.EBB).hashCode()).isEqualTo("EBB".hashCode());
    }
}
