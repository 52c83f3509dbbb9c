package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.time.LocalDate;
import java.util.List;
import org.junit.jupiter.api.Test;

class StaticFunctionsTest extends OnAMill {
    record Berth(String boat, LocalDate free) {}

    public static final class Harbour {
        public static final UserDefinedFunction shout =
                Functions.udf((String text) -> text + "!", DataTypes.StringType);

        public static double knots(double miles, long hours) {
            return miles / hours;
        }

        public static List<Berth> berths(List<String> boats, LocalDate day) {
            return boats.stream().map(boat -> new Berth(boat, day.plusDays(1))).toList();
        }

        public static int parsed(String text) {
            return Integer.parseInt(text);
        }

        private Harbour() {}
    }

    public static final class Overloaded {
        public static int twice(int n) {
            return 2 * n;
        }

        public static String twice(String text) {
            return text + text;
        }

        private Overloaded() {}
    }

    @Test
    void aMethodsSignatureGivesItsTypes() {
        assertThat(sql.udf().register(Harbour.class)).containsExactly("berths", "knots", "parsed", "shout");

        DataFrame frame = sql.sql("SELECT KNOTS(7.5, boat) AS k, berths(array(name), DATE '2026-01-31')[0].free AS f,"
                + " shout(name) AS s FROM hands WHERE name > 'K' ORDER BY name");

        assertThat(types(frame)).isEqualTo("k:double,f:date,s:string");
        assertThat(rows(frame)).isEqualTo("[3.75,2026-02-01,Kim!] [null,2026-02-01,Lev!]");
    }

    @Test
    void aWrongCallOrAFailureNamesTheFunction() {
        sql.udf().register(Harbour.class);

        assertThatRunning(() -> sql.sql("SELECT knots(1)")).hasMessageContaining("knots takes 2 arguments");
        assertThatRunning(() -> sql.sql("SELECT knots(1, array(2))")).hasMessageContaining("argument 2 of knots");
        assertThatRunning(() -> sql.sql("SELECT parsed('x')"))
                .hasMessageContaining("parsed threw")
                .hasRootCauseInstanceOf(NumberFormatException.class);
    }

    @Test
    void twoMethodsOfOneNameAreRefused() {
        assertThatThrownBy(() -> sql.udf().register(Overloaded.class))
                .hasMessageContaining("two functions named twice");
    }
}
