package io.tidemill.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Writes random queries over the tables t0 to t2, each with the columns id, k, v, s and d, for Tidemill and for DuckDB. */
final class RandomQueries {
    private static final Pattern EITHER = Pattern.compile("«([^«»¦]*)¦([^«»¦]*)»");

    private final Random random;
    private int aliases;

    /** Where the dialects differ, the text holds «ours¦theirs». */
    record Query(String text, boolean ordered) {
        String ours() {
            return spelt("$1");
        }

        String theirs() {
            return spelt("$2");
        }

        private String spelt(String side) {
            String spelt = text;
            while (spelt.contains("«")) {
                spelt = EITHER.matcher(spelt).replaceAll(side);
            }
            return spelt;
        }
    }

    RandomQueries(long seed) {
        this.random = new Random(new SplittableRandom(seed).nextLong());
    }

    Query next() {
        return switch (random.nextInt(16)) {
            case 0 -> new Query(plain() + pick(" UNION ", " UNION ALL ", " INTERSECT ", " EXCEPT ") + plain(), false);
            case 1 ->
                new Query(
                        "SELECT * FROM (%s) q ORDER BY x%s, y%s, z%s%s"
                                .formatted(
                                        plain(),
                                        direction(),
                                        direction(),
                                        direction(),
                                        pick("", " LIMIT 3", " LIMIT 4 OFFSET 2")),
                        true);
            case 2, 3 -> new Query(grouped(), false);
            case 4 -> new Query(windowed(), false);
            case 5, 6 -> new Query(joinedByName(), false);
            case 7, 8 -> new Query(groupingSets(), false);
            case 9 -> new Query(generated(), false);
            case 10 -> new Query(pivoted(), false);
            case 11 -> new Query(named(), false);
            case 12 -> new Query(timed(), false);
            default -> new Query(plain(), false);
        };
    }

    private String plain() {
        List<String> tables = new ArrayList<>();
        String from = from(tables);
        return "SELECT %s%s AS x, %s AS y, %s AS z FROM %s%s"
                .formatted(
                        pick("", "", "DISTINCT "),
                        random.nextInt(5) == 0 ? scalarSubquery(tables, 1) : number(tables, 2),
                        text(tables),
                        number(tables, 1),
                        from,
                        where(tables));
    }

    private String grouped() {
        List<String> tables = new ArrayList<>();
        String from = from(tables) + where(tables);
        String values = aggregate(tables) + ", " + aggregate(tables) + ", " + aggregate(tables);
        if (random.nextInt(4) == 0) {
            return "SELECT " + values + " FROM " + from;
        }
        String keys = column(tables, "k", "s", "d") + pick("", ", " + column(tables, "v"));
        return "SELECT %s, %s FROM %s GROUP BY %s%s"
                .formatted(keys, values, from, pick(keys, "ALL"), pick("", " HAVING " + aggregate(tables) + " > 1"));
    }

    /** Three or four tables that share k and perhaps s. DuckDB is given the merged keys spelt out. */
    private String joinedByName() {
        List<String> keys = random.nextInt(3) == 0 ? List.of("k", "s") : List.of("k");
        List<String> columns = new ArrayList<>();
        String ours = "";
        String theirs = "";
        String merged = "%1$s";
        for (int i = 0, tables = 3 + random.nextInt(2); i < tables; i++) {
            String table = "(SELECT %s, id AS id%d FROM %s) u%2$d".formatted(String.join(", ", keys), i, table());
            String own = "u" + i + ".%1$s";
            String kind = i == 0 ? "" : pick("INNER", "LEFT", "RIGHT", "FULL", "FULL", "SEMI", "ANTI");
            boolean filters = kind.equals("SEMI") || kind.equals("ANTI");
            ours += i == 0
                    ? table
                    : !filters && random.nextInt(3) == 0
                            ? " NATURAL %s JOIN %s".formatted(kind, table)
                            : " %s JOIN %s USING (%s)".formatted(kind, table, String.join(", ", keys));
            String equality = merged + " = " + own;
            theirs += i == 0
                    ? table
                    : " %s JOIN %s ON %s"
                            .formatted(
                                    kind,
                                    table,
                                    keys.stream().map(equality::formatted).collect(Collectors.joining(" AND ")));
            merged = switch (kind) {
                case "", "RIGHT" -> own;
                case "FULL" -> "COALESCE(" + merged + ", " + own + ")";
                default -> merged;
            };
            if (!filters) {
                columns.add("id" + i);
            }
        }
        String k = "«k¦" + merged.formatted("k") + "»";
        String all = Stream.concat(keys.stream().map(merged::formatted), columns.stream())
                .collect(Collectors.joining(", "));
        String from = " FROM «" + ours + "¦" + theirs + "»"
                + pick("", "", " WHERE " + k + pick(" = 1", " IS NULL", " > u0.k"));
        return random.nextInt(4) == 0
                ? "SELECT " + k + ", COUNT(u0.k)" + from + " GROUP BY " + k
                : "SELECT «*¦" + all + "», u0.k" + from;
    }

    private String groupingSets() {
        List<String> tables = new ArrayList<>();
        String from = from(tables) + where(tables);
        String a = column(tables, "k");
        String b = column(tables, "s");
        String c = column(tables, "v") + pick("", " % 2");
        String sets = pick(
                "ROLLUP (%1$s, %2$s, %3$s)",
                "CUBE (%1$s, %2$s, %3$s)",
                "%1$s, ROLLUP (%2$s, %3$s)",
                "ROLLUP ((%1$s, %2$s), %3$s)",
                "CUBE (%1$s, %2$s), ROLLUP (%1$s, %3$s)",
                "GROUPING SETS ((%1$s, %2$s), (%3$s), ())",
                "GROUPING SETS ((%1$s), (%2$s, %3$s), (%1$s), (), ())");
        String having = pick(
                a + pick(" IS NULL", " = 1", " > 0"),
                b + " = 'a' OR n > 1",
                "GROUPING(" + a + ") = " + random.nextInt(2),
                "n < 3 AND " + b + " IS NOT NULL",
                aggregate(tables) + " > 1");
        return "SELECT %s, UPPER(%s), %s, GROUPING(%2$s), COUNT(*) AS n, %s FROM %s GROUP BY %s HAVING %s"
                .formatted(a, b, c, aggregate(tables), from, sets.formatted(a, b, c), having);
    }

    /** Generators and lateral subqueries. */
    private String generated() {
        List<String> tables = new ArrayList<>();
        String from = from(tables);
        String items = array(tables);
        String own = "b" + aliases++;
        String lateral = switch (random.nextInt(7)) {
            case 0 -> " «LATERAL VIEW explode(%1$s) e AS x¦CROSS JOIN UNNEST(%1$s) e(x)»".formatted(items);
            case 1 -> " «LATERAL VIEW OUTER explode(%1$s) e AS x¦LEFT JOIN UNNEST(%1$s) e(x) ON true»".formatted(items);
            case 2 -> " CROSS JOIN UNNEST(%s) WITH ORDINALITY e(y, x)".formatted(items);
            case 3 -> " JOIN «LATERAL explode¦UNNEST»(%s) e(x) ON x > %s".formatted(items, column(tables, "k"));
            case 4 -> ", LATERAL (SELECT «explode¦UNNEST»(%s) AS x) e".formatted(items);
            case 5 ->
                " LEFT JOIN LATERAL (SELECT %s.v AS x%s%s) e ON true"
                        .formatted(own, subqueryTail(own, tables, 1), pick("", " ORDER BY x LIMIT 2"));
            default ->
                ", LATERAL (SELECT %s AS x%s) e"
                        .formatted(pick("COUNT(*)", "SUM(" + own + ".v)"), subqueryTail(own, tables, 1));
        };
        return "SELECT %s, %s FROM %s%s%s"
                .formatted(
                        column(tables, "id"),
                        pick("x", "e.x + 1"),
                        from,
                        lateral,
                        pick("", " WHERE x > 0", where(tables)));
    }

    private String array(List<String> tables) {
        String items = "«array(%1$s)¦[%1$s]»".formatted(column(tables, "k") + ", " + column(tables, "v") + ", 1");
        return pick(
                items,
                "CASE WHEN " + condition(tables, 0, 0) + " THEN " + items + " END",
                "«filter(%1$s, i -> i > %2$s)¦list_filter(%1$s, lambda i: i > %2$s)»"
                        .formatted(items, column(tables, "k")),
                "«transform(%1$s, i -> i * %2$s)¦list_transform(%1$s, lambda i: i * %2$s)»"
                        .formatted(items, column(tables, "v")),
                "«sequence¦generate_series»(0, ABS(" + column(tables, "v") + "))");
    }

    private String pivoted() {
        String rows = "(SELECT s, k, v FROM %s p%s)".formatted(table(), where(List.of("p")));
        if (random.nextBoolean()) {
            return "SELECT * FROM %s UNPIVOT %s(n FOR what IN (k, v))%s"
                    .formatted(rows, pick("", "INCLUDE NULLS "), pick("", " WHERE n > 1", " WHERE what = 'k'"));
        }
        return "SELECT * FROM %s PIVOT (%s FOR k IN (0, 1 AS one, %d))"
                .formatted(rows, pick("SUM(v)", "MIN(v) AS a, AVG(v) AS b", "MAX(v + 1)"), 2 + random.nextInt(3));
    }

    /** Common tables, stars, and aliases that later columns and clauses use. */
    private String named() {
        List<String> tables = List.of("c");
        String common =
                "WITH Common AS (SELECT * «EXCEPT¦EXCLUDE» (d), d + 1 AS d, «struct(k, s)¦{'k': k, 's': s}» AS pair FROM %s c%s) "
                        .formatted(table(), where(tables));
        return common
                + switch (random.nextInt(3)) {
                    case 0 -> "SELECT pair.*, %s AS m, m * 2 AS n, m + n FROM common c".formatted(number(tables, 1));
                    case 1 ->
                        "SELECT c.pair.k + 1 AS m, COUNT(*) AS n, m * n FROM common c GROUP BY m HAVING n > %d"
                                .formatted(random.nextInt(2));
                    default ->
                        "SELECT c.id, RANK() OVER (ORDER BY o.v) AS r FROM common c JOIN COMMON o ON c.k = o.v QUALIFY r < 4";
                };
    }

    /** Time windows, differences of times, and intervals as bounds. */
    private String timed() {
        String rows =
                "(SELECT *, «timestamp_seconds¦to_timestamp»(v * 170 + id) AS t, DATE '2024-02-27' + v AS e FROM %s) w"
                        .formatted(table());
        int minutes = 1 + random.nextInt(5);
        return switch (random.nextInt(4)) {
            case 0 ->
                ("«SELECT unix_timestamp(window.start), SUM(k) FROM %1$s GROUP BY window(t, '%2$d minutes')"
                                + "¦SELECT floor(epoch(t) / %3$d) * %3$d, SUM(k) FROM %1$s WHERE t IS NOT NULL GROUP BY 1»")
                        .formatted(rows, minutes, minutes * 60);
            case 1 ->
                ("«SELECT unix_timestamp(window.end), COUNT(*) FROM %1$s GROUP BY window(t, '%2$d minutes', '2 minutes', '7 seconds')"
                                + "¦SELECT x, COUNT(*) FROM %1$s JOIN (SELECT range * 120 + 7 + %3$d AS x FROM range(-20, 20))"
                                + " ON epoch(t) < x AND epoch(t) >= x - %3$d GROUP BY x»")
                        .formatted(rows, minutes + 1, minutes * 60 + 60);
            case 2 ->
                "SELECT id, SUM(k) OVER (ORDER BY %s RANGE BETWEEN INTERVAL %d %s PRECEDING AND CURRENT ROW) FROM %s"
                        .formatted(minutes > 2 ? "t" : "e", minutes, minutes > 2 ? "MINUTES" : "DAYS", rows);
            default ->
                ("SELECT id, «CAST(e - DATE '2024-01-01' AS INT)¦e - DATE '2024-01-01'»,"
                                + " «timestampdiff(MINUTE, timestamp_seconds(100), t)¦date_sub('minute', to_timestamp(100), t)» FROM %s")
                        .formatted(rows);
        };
    }

    private String windowed() {
        List<String> tables = List.of("w");
        return "SELECT id, %s, %s FROM %s w%s".formatted(window(tables), window(tables), table(), where(tables));
    }

    private String window(List<String> tables) {
        String partition = pick("", "PARTITION BY k ", "PARTITION BY s, k ");
        String withTies = partition + "ORDER BY v" + direction();
        String unique = withTies + ", id";
        String start = pick("UNBOUNDED PRECEDING", "2 PRECEDING", "1 PRECEDING", "CURRENT ROW");
        String frame = " BETWEEN " + start + " AND " + pick("CURRENT ROW", "1 FOLLOWING", "UNBOUNDED FOLLOWING");
        String fold = pick("SUM", "MIN", "MAX", "COUNT") + "(" + number(tables, 1) + ")"
                + (random.nextInt(5) == 0 ? " FILTER (WHERE " + condition(tables, 0, 0) + ")" : "");
        return switch (random.nextInt(6)) {
            case 0 -> pick("RANK()", "DENSE_RANK()", "CUME_DIST()", "PERCENT_RANK()") + " OVER (" + withTies + ")";
            case 1 -> pick("ROW_NUMBER()", "NTILE(3)", "LAG(v)", "LEAD(k, 2, -1)") + " OVER (" + unique + ")";
            case 2 -> fold + " OVER (" + pick(partition, withTies) + ")";
            case 3 -> fold + " OVER (" + partition + "ORDER BY v" + pick("", " DESC") + " RANGE" + frame + ")";
            default -> pick(fold, "FIRST_VALUE(d)", "LAST_VALUE(s)") + " OVER (" + unique + " ROWS" + frame + ")";
        };
    }

    private String from(List<String> tables) {
        StringBuilder from = new StringBuilder(source(tables));
        for (int joins = random.nextInt(3); joins > 0; joins--) {
            List<String> left = List.copyOf(tables);
            from.append(pick(" JOIN ", " LEFT JOIN ", " LEFT JOIN ", " RIGHT JOIN ", " FULL JOIN "))
                    .append(source(tables));
            List<String> right = tables.subList(left.size(), tables.size());
            from.append(" ON ")
                    .append(column(left, "k", "v"))
                    .append(pick(" = ", " = ", " = ", " < ", " IS NOT DISTINCT FROM "));
            from.append(column(right, "k", "v", "d")).append(pick("", "", " AND " + condition(tables, 1, 0)));
        }
        return from.toString();
    }

    private String source(List<String> tables) {
        String alias = "a" + aliases++;
        tables.add(alias);
        return switch (random.nextInt(8)) {
            case 0 ->
                "(SELECT id, k, v + 1 AS v, s, d FROM %s i WHERE %s) %s"
                        .formatted(table(), condition(List.of("i"), 1, 0), alias);
            case 1 ->
                "(SELECT MIN(id) AS id, k, COUNT(v) AS v, MAX(s) AS s, SUM(d) AS d FROM %s GROUP BY k) %s"
                        .formatted(table(), alias);
            default -> table() + " " + alias;
        };
    }

    private String where(List<String> tables) {
        return random.nextInt(4) == 0 ? "" : " WHERE " + condition(tables, 2, 2);
    }

    private String condition(List<String> tables, int depth, int subqueries) {
        int choice = random.nextInt(depth == 0 ? 5 : subqueries == 0 ? 8 : 13);
        return switch (choice) {
            case 0, 1 -> number(tables, depth) + pick(" = ", " <> ", " < ", " >= ") + number(tables, 0);
            case 2 -> column(tables, "k", "v", "s", "d") + pick(" IS NULL", " IS NOT NULL");
            case 3 -> column(tables, "s") + pick(" LIKE 'a%'", " NOT LIKE '_b'", " > 'a'", " IN ('a', 'B')");
            case 4 ->
                column(tables, "k", "v")
                        + pick(
                                " IN (1, 2)",
                                " NOT IN (0, 3)",
                                " IN (1, NULL)",
                                " BETWEEN 1 AND 3",
                                " NOT BETWEEN 0 AND 1");
            case 5, 6 ->
                "(" + condition(tables, depth - 1, subqueries) + pick(" AND ", " OR ")
                        + condition(tables, depth - 1, subqueries) + ")";
            case 7 -> "NOT (" + condition(tables, depth - 1, subqueries) + ")";
            case 8 -> pick("", "NOT ") + "EXISTS (SELECT 1" + subqueryTail("b" + aliases++, tables, subqueries) + ")";
            case 9, 10 -> {
                String inner = "b" + aliases++;
                yield "%s%s (SELECT %s%s)"
                        .formatted(
                                column(tables, "k", "v"),
                                pick(" IN", " NOT IN"),
                                column(List.of(inner), "k", "v", "id"),
                                subqueryTail(inner, tables, subqueries));
            }
            case 11 -> {
                String inner = "b" + aliases++;
                yield "%s %s %s (SELECT %s.v%s)"
                        .formatted(
                                column(tables, "k", "v"),
                                pick("<", ">=", "=", "<>"),
                                pick("ANY", "ALL"),
                                inner,
                                subqueryTail(inner, tables, subqueries));
            }
            default -> number(tables, 0) + pick(" < ", " = ") + scalarSubquery(tables, subqueries);
        };
    }

    private String scalarSubquery(List<String> outer, int subqueries) {
        String inner = "b" + aliases++;
        String value = pick("COUNT(*)", "MAX(%s.v)", "COUNT(%s.v) + 1", "COALESCE(SUM(%s.k), 7)")
                .formatted(inner);
        return "(SELECT " + value + subqueryTail(inner, outer, subqueries) + ")";
    }

    private String subqueryTail(String inner, List<String> outer, int subqueries) {
        List<String> own = List.of(inner);
        List<String> conditions = new ArrayList<>();
        for (int links = random.nextInt(3); links > 0; links--) {
            conditions.add(column(own, "k", "v") + pick(" = ", " = ", " > ", " <> ") + column(outer, "k", "v"));
        }
        if (conditions.isEmpty() || random.nextBoolean()) {
            conditions.add(condition(random.nextInt(3) == 0 ? List.of(inner, outer.get(0)) : own, 1, subqueries - 1));
        }
        return " FROM %s %s WHERE %s"
                .formatted(table(), inner, String.join(pick(" AND ", " AND ", " AND ", " OR "), conditions));
    }

    private String aggregate(List<String> tables) {
        String value = pick("", "", "DISTINCT ") + number(tables, 1);
        String call = switch (random.nextInt(6)) {
            case 2 ->
                pick(
                        "«percentile¦quantile_cont»(" + column(tables, "d", "v") + ", 0.25)",
                        pick("MEDIAN(", "VAR_POP(", "STDDEV_SAMP(") + column(tables, "d") + ")",
                        "COVAR_POP(" + column(tables, "d") + ", " + column(tables, "v") + ")");
            case 0 -> "COUNT(" + pick("*", value) + ")";
            case 1 -> "AVG(" + column(tables, "d", "v") + ")";
            default -> pick("SUM", "MIN", "MAX") + "(" + value + ")";
        };
        return call + (random.nextInt(5) == 0 ? " FILTER (WHERE " + condition(tables, 0, 0) + ")" : "");
    }

    private String number(List<String> tables, int depth) {
        return switch (random.nextInt(depth == 0 ? 4 : 11)) {
            case 0 -> Integer.toString(random.nextInt(4));
            case 1, 2, 3 -> column(tables, "k", "v", "v", "d", "id");
            case 4, 5 -> "(" + number(tables, depth - 1) + pick(" + ", " - ", " * ") + number(tables, depth - 1) + ")";
            case 6 -> "(" + column(tables, "k", "v") + pick(" % 3)", " «DIV¦//» 2)");
            case 7 -> pick("COALESCE(", "NULLIF(") + column(tables, "k", "v") + ", " + number(tables, depth - 1) + ")";
            case 9 -> "(" + column(tables, "k", "v") + pick(" & 3)", " | 4)", " >> 1)", "::BIGINT)");
            case 8 -> pick("ABS(" + number(tables, depth - 1) + ")", "LENGTH(" + column(tables, "s") + ")");
            default ->
                "CASE WHEN %s THEN %s%s END"
                        .formatted(condition(tables, depth - 1, 0), number(tables, depth - 1), pick("", " ELSE 2"));
        };
    }

    private String text(List<String> tables) {
        return pick(
                        "%s",
                        "%s",
                        "UPPER(%s)",
                        "%s || 'x'",
                        "SUBSTRING(%s, 2, 1)",
                        "COALESCE(%s, 'none')",
                        "TRIM(LEADING 'a' FROM %s)",
                        "split_part(%s, 'b', 1)")
                .formatted(column(tables, "s"));
    }

    private String direction() {
        return pick("", " DESC", " NULLS LAST", " DESC NULLS FIRST");
    }

    private String column(List<String> tables, String... names) {
        return tables.get(random.nextInt(tables.size())) + "." + pick(names);
    }

    private String table() {
        return "t" + random.nextInt(3);
    }

    private String pick(String... choices) {
        return choices[random.nextInt(choices.length)];
    }
}
