package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.DATE;
import static io.tidemill.formats.internal.types.ValueType.Scalar.INT;
import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;
import static io.tidemill.formats.internal.types.ValueType.Scalar.TIMESTAMP;
import static io.tidemill.formats.internal.types.ValueType.Scalar.TIMESTAMP_NTZ;

import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Decimal;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Span;
import java.util.List;
import java.util.Map;

/** {@code date_part} and {@code EXTRACT}: one field of a date, a timestamp or an interval. */
final class DateParts {
    private static final Decimal SECONDS = new Decimal(8, 6);
    private static final Map<String, String> SPELLINGS = Map.of(
            "year", "y|years|yrs?",
            "quarter", "qtr",
            "month", "mons?|months",
            "week", "w|weeks",
            "day", "d|days",
            "dow", "dayofweek",
            "dow_iso", "dayofweek_iso",
            "hour", "h|hours|hrs?",
            "minute", "m|mins?|minutes",
            "second", "s|secs?|seconds");

    private DateParts() {}

    static ResolvedFunction resolve(List<CallArgument> arguments) {
        String written = Identifiers.folded(arguments.get(0).constant(String.class, "the field"));
        String field = SPELLINGS.keySet().stream()
                .filter(name -> written.matches(SPELLINGS.getOrDefault(name, name)))
                .findAny()
                .orElse(written);
        ValueType from = arguments.get(1).type();
        if (from instanceof Span span) {
            return ofInterval(Span.UNITS.indexOf(field), span);
        }
        ValueType time = from == TIMESTAMP_NTZ ? from : TIMESTAMP;
        String clock = time == TIMESTAMP ? "$1.atZone($zone)" : "$1";
        return switch (field) {
            case "year" -> ofDate("$1.getYear()");
            case "yearofweek" -> ofDate("$1.get(java.time.temporal.IsoFields.WEEK_BASED_YEAR)");
            case "quarter" -> ofDate("($1.getMonthValue() + 2) / 3");
            case "month" -> ofDate("$1.getMonthValue()");
            case "week" -> ofDate("Dates.week($1)");
            case "day" -> ofDate("$1.getDayOfMonth()");
            case "dow" -> ofDate("$1.getDayOfWeek().getValue() % 7 + 1");
            case "dow_iso" -> ofDate("$1.getDayOfWeek().getValue()");
            case "doy" -> ofDate("$1.getDayOfYear()");
            case "hour" -> ResolvedFunction.strict(INT, clock + ".getHour()", STRING, time);
            case "minute" -> ResolvedFunction.strict(INT, clock + ".getMinute()", STRING, time);
            case "second" -> seconds(clock + ".getSecond() * 1000000L + $1.getNano() / 1000", time);
            default ->
                throw new UnsupportedOperationException(
                        ("Extracting %s is not supported. Use year, quarter, month, week, yearofweek, day, dow, dow_iso, doy, hour,"
                                        + " minute or second, or the function unix_timestamp.")
                                .formatted(ValueText.quoted(written)));
        };
    }

    private static ResolvedFunction ofDate(String code) {
        return ResolvedFunction.strict(INT, code, STRING, DATE);
    }

    private static ResolvedFunction seconds(String micros, ValueType from) {
        return ResolvedFunction.strict(SECONDS, "java.math.BigDecimal.valueOf(" + micros + ", 6)", STRING, from);
    }

    private static ResolvedFunction ofInterval(int unit, Span span) {
        CallArgument.require(unit >= span.first() && unit <= span.last(), "the interval has no such field");
        if (unit == Span.SECOND) {
            return seconds("$1.micros() % 60000000L", span);
        }
        ValueType type = unit == Span.YEAR || unit == Span.DAY ? INT : Scalar.BYTE;
        return ResolvedFunction.strict(type, "Numbers.narrow($1.field(" + unit + "), $type)", STRING, span);
    }
}
