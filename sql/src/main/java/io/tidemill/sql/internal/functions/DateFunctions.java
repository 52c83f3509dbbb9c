package io.tidemill.sql.internal.functions;

import static io.tidemill.formats.internal.types.ValueType.Scalar.DATE;
import static io.tidemill.formats.internal.types.ValueType.Scalar.LONG;
import static io.tidemill.formats.internal.types.ValueType.Scalar.STRING;
import static io.tidemill.formats.internal.types.ValueType.Scalar.TIMESTAMP;

import io.tidemill.formats.internal.types.Coercion;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.values.DatePatterns;
import io.tidemill.sql.internal.runtime.Dates;
import java.util.List;
import java.util.Map;

/** Functions on dates and timestamps. */
final class DateFunctions {
    private static final String STANDARD = "\"yyyy-MM-dd HH:mm:ss\"";

    private DateFunctions() {}

    static void register(FunctionRegistry registry) {
        registry.fixed("current_timestamp now() timestamp", "$now");
        registry.fixed("localtimestamp() timestamp_ntz", "Casts.cast($now, $type, $zone)");
        registry.fixed("current_date curdate() date", "Dates.date($now, $zone)");
        registry.fixed("year(date) int", "$0.getYear()");
        registry.fixed("quarter(date) int", "($0.getMonthValue() + 2) / 3");
        registry.fixed("month(date) int", "$0.getMonthValue()");
        registry.fixed("day dayofmonth(date) int", "$0.getDayOfMonth()");
        registry.fixed("dayofyear(date) int", "$0.getDayOfYear()");
        registry.fixed("dayofweek(date) int", "$0.getDayOfWeek().getValue() % 7 + 1");
        registry.fixed("weekday(date) int", "$0.getDayOfWeek().getValue() - 1");
        registry.fixed("weekofyear(date) int", "Dates.week($0)");
        Map.of("hour", "getHour()", "minute", "getMinute()", "second", "getSecond()")
                .forEach((name, getter) -> {
                    registry.fixed(name + "(timestamp) int", "$0.atZone($zone)." + getter);
                    registry.fixed(name + "(timestamp_ntz) int", "$0." + getter);
                });
        registry.fixed("date_add dateadd(date, int) date", "$0.plusDays($1)");
        registry.fixed("date_sub(date, int) date", "$0.minusDays($1)");
        registry.fixed("add_months(date, int) date", "$0.plusMonths($1)");
        registry.fixed("last_day(date) date", "$0.withDayOfMonth($0.lengthOfMonth())");
        registry.fixed("datediff date_diff(date, date) int", "Numbers.toInt($0.toEpochDay() - $1.toEpochDay())");
        registry.fixed("months_between(timestamp, timestamp) double", "Dates.monthsBetween($0, $1, true, $zone)");
        registry.fixed(
                "months_between(timestamp, timestamp, boolean) double", "Dates.monthsBetween($0, $1, $2, $zone)");
        registry.fixed("trunc(date, string) date?", "Dates.truncate($0, $1)");
        registry.fixed("date_trunc(string, timestamp) timestamp?", "Dates.truncate($0, $1, $zone)");
        registry.fixed("make_date(int, int, int) date", "LocalDate.of($0, $1, $2)");
        registry.fixed("date_format(timestamp, string) string", "DatePatterns.format($0, $1, $zone, $cache)");
        registry.fixed("date to_date(date) date", "$0");
        registry.fixed("to_date(string, string) date", "Dates.date(DatePatterns.parse($0, $1, $zone, $cache), $zone)");
        registry.fixed("to_date(date, string) date", "$0");
        registry.fixed("to_date(timestamp, string) date", "Dates.date($0, $zone)");
        registry.fixed("to_date(timestamp_ntz, string) date", "$0.toLocalDate()");
        registry.fixed("to_timestamp_ntz(timestamp_ntz) timestamp_ntz", "$0");
        registry.fixed("to_timestamp_ntz(string, string) timestamp_ntz", "DatePatterns.parseLocal($0, $1, $cache)");
        for (String type : List.of("date", "timestamp", "timestamp_ntz")) {
            registry.fixed("to_timestamp_ntz(" + type + ", string) timestamp_ntz", "Casts.cast($0, $type, $zone)");
        }
        registry.generic("to_timestamp to_timestamp_ltz timestamp", 1, 2, arguments -> toTimestamp(arguments, false));
        registry.generic("try_to_timestamp", 1, 2, arguments -> toTimestamp(arguments, true));
        registry.generic(
                "timestamp_seconds",
                1,
                1,
                arguments -> ResolvedFunction.strict(
                        TIMESTAMP, "Casts.cast($0, $type, $zone)", NumberFunctions.number(arguments)));
        registry.fixed("timestamp_millis(bigint) timestamp", "Instant.ofEpochMilli($0)");
        registry.fixed("unix_millis(timestamp) bigint", "$0.toEpochMilli()");
        registry.fixed("unix_timestamp() bigint", "$now.getEpochSecond()");
        registry.fixed("unix_timestamp to_unix_timestamp unix_seconds(timestamp) bigint", "$0.getEpochSecond()");
        registry.fixed(
                "unix_timestamp to_unix_timestamp(string) bigint",
                "DatePatterns.parse($0, " + STANDARD + ", $zone, $cache).getEpochSecond()");
        registry.fixed("unix_timestamp to_unix_timestamp(timestamp, string) bigint", "$0.getEpochSecond()");
        // As in Spark, a time without a zone is counted on its own clock.
        registry.fixed("unix_millis(timestamp_ntz) bigint", "$0.toInstant(java.time.ZoneOffset.UTC).toEpochMilli()");
        registry.fixed("unix_seconds(timestamp_ntz) bigint", "$0.toEpochSecond(java.time.ZoneOffset.UTC)");
        for (String parameters : List.of("timestamp_ntz", "timestamp_ntz, string")) {
            registry.fixed(
                    "unix_timestamp to_unix_timestamp(" + parameters + ") bigint",
                    "$0.toEpochSecond(java.time.ZoneOffset.UTC)");
        }
        registry.fixed(
                "unix_timestamp to_unix_timestamp(string, string) bigint",
                "DatePatterns.parse($0, $1, $zone, $cache).getEpochSecond()");
        registry.fixed(
                "from_unixtime(bigint) string",
                "DatePatterns.format(Instant.ofEpochSecond($0), " + STANDARD + ", $zone, $cache)");
        registry.fixed(
                "from_unixtime(bigint, string) string",
                "DatePatterns.format(Instant.ofEpochSecond($0), $1, $zone, $cache)");
        registry.fixed("from_utc_timestamp(timestamp, string) timestamp", "Dates.sameClock($0, $1, \"UTC\")");
        registry.fixed("to_utc_timestamp(timestamp, string) timestamp", "Dates.sameClock($0, \"UTC\", $1)");
        registry.fixed(
                "convert_timezone(string, string, timestamp_ntz) timestamp_ntz",
                "$2.atZone(TextParsers.zone($0)).withZoneSameInstant(TextParsers.zone($1)).toLocalDateTime()");
        registry.fixed(
                "convert_timezone(string, timestamp_ntz) timestamp_ntz",
                "$1.atZone($zone).withZoneSameInstant(TextParsers.zone($0)).toLocalDateTime()");
        registry.fixed("next_day(date, string) date", "Dates.nextDay($0, $1)");
        registry.fixed("dayname(date) string", "Texts.capitalizeWords($0.getDayOfWeek().name().substring(0, 3))");
        registry.fixed("monthname(date) string", "Texts.capitalizeWords($0.getMonth().name().substring(0, 3))");
        registry.fixed("unix_date(date) int", "Numbers.toInt($0.toEpochDay())");
        registry.fixed("date_from_unix_date(int) date", "LocalDate.ofEpochDay((long) $0)");
        registry.fixed(
                "unix_micros(timestamp) bigint", "java.time.temporal.ChronoUnit.MICROS.between(Instant.EPOCH, $0)");
        registry.fixed(
                "timestamp_micros(bigint) timestamp", "Instant.EPOCH.plus($0, java.time.temporal.ChronoUnit.MICROS)");
        registry.fixed("current_timezone() string", "$zone.getId()");
        String fields = "(int, int, int, int, int, decimal(16,6)";
        String clock = "Dates.of($0, $1, $2, $3, $4, $5)";
        registry.fixed("make_timestamp_ntz" + fields + ") timestamp_ntz", clock);
        registry.fixed("make_timestamp" + fields + ") timestamp", clock + ".atZone($zone).toInstant()");
        registry.fixed(
                "make_timestamp" + fields + ", string) timestamp",
                "Dates.sameClock(" + clock + ".toInstant(java.time.ZoneOffset.UTC), \"UTC\", $6)");
        registry.generic(
                "try_to_date",
                1,
                2,
                arguments -> ScalarFunctions.resolve("to_date", arguments)
                                        .parameters()
                                        .size()
                                == 1
                        ? ResolvedFunction.partial(
                                DATE,
                                "Casts.tryCast($0, $type, $zone)",
                                arguments.get(0).type())
                        : ResolvedFunction.partial(
                                DATE,
                                "Casts.cast(DatePatterns.tryParse($0, $1, $zone, $cache), $type, $zone)",
                                STRING,
                                STRING));
        registry.generic("timestampadd", 3, 3, arguments -> {
            checkUnit(arguments);
            ValueType type = arguments.get(2).type() == Scalar.TIMESTAMP_NTZ ? Scalar.TIMESTAMP_NTZ : TIMESTAMP;
            return ResolvedFunction.strict(
                    type, "Dates.plusUnits($2, Dates.units($0, $1, $cache), $zone)", STRING, LONG, type);
        });
        registry.generic("timestampdiff", 3, 3, arguments -> {
            checkUnit(arguments);
            // A string may name a zone of its own, which only a timestamp heeds.
            List<ValueType> types = CallArgument.types(arguments).stream()
                    .map(type -> type == Scalar.TIMESTAMP_NTZ ? type : TIMESTAMP)
                    .toList();
            String code =
                    "Dates.unitsBetween(" + clock(types, 1) + ", " + clock(types, 2) + ", Dates.units($0, 1L, $cache))";
            return ResolvedFunction.strict(LONG, code, STRING, types.get(1), types.get(2));
        });
        registry.generic("date_part datepart extract", 2, 2, DateParts::resolve);
        registry.checkPattern(
                "date_format to_date try_to_date to_timestamp to_timestamp_ntz try_to_timestamp unix_timestamp to_unix_timestamp from_unixtime",
                DatePatterns::check);
    }

    private static void checkUnit(List<CallArgument> arguments) {
        Dates.unit(arguments.get(0).constant(String.class, "the unit"));
    }

    private static String clock(List<ValueType> types, int index) {
        return "$" + index + (types.get(index) == TIMESTAMP ? ".atZone($zone).toLocalDateTime()" : "");
    }

    /** A pattern is for text. A date or a timestamp is converted whatever it says. */
    private static ResolvedFunction toTimestamp(List<CallArgument> arguments, boolean lenient) {
        ValueType from = arguments.get(0).type();
        CallArgument.require(Coercion.isCastable(from, TIMESTAMP), "it takes a string, a date, a timestamp or seconds");
        boolean parses = arguments.size() == 2 && !from.isDatetime();
        String code = parses
                ? (lenient ? "DatePatterns.tryParse" : "DatePatterns.parse") + "($0, $1, $zone, $cache)"
                : (lenient ? "Casts.tryCast" : "Casts.cast") + "($0, $type, $zone)";
        return new ResolvedFunction(
                List.of(parses ? STRING : from, STRING),
                TIMESTAMP,
                lenient ? ResolvedFunction.Nulls.STRICT_OR_OWN : ResolvedFunction.Nulls.STRICT,
                code);
    }
}
