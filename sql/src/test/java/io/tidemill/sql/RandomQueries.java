package io.tidemill.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.regex.Pattern;

/** Writes random queries over the tables t0 to t2, each with the columns id, k, v, s and d, for Tidemill and for H2. */
final class RandomQueries {
    private static final Pattern EITHER = Pattern.compile("«([^«»¦]*)¦([^«»¦]*)»");

    private final Random random;
    private int aliases;

    /** Where the dialects differ, the text holds «ours¦theirs». */
    record Query(String text, boolean ordered) {
        String ours() {
            return EITHER.matcher(text).replaceAll("$1");
        }

        String theirs() {
            return EITHER.matcher(text).replaceAll("$2");
        }
    }

    RandomQueries(long seed) {
        this.random = new Random(new SplittableRandom(seed).nextLong());
    }

    Query next() {
        return switch (random.nextInt(8)) {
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
                .formatted(keys, values, from, keys, pick("", " HAVING " + aggregate(tables) + " > 1"));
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
        String fold = pick("SUM", "MIN", "MAX", "COUNT") + "(" + number(tables, 1) + ")";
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
            from.append(pick(" JOIN ", " LEFT JOIN ", " LEFT JOIN ", tables.size() == 1 ? " RIGHT JOIN " : " JOIN "))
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
        int choice = random.nextInt(depth == 0 ? 5 : subqueries == 0 ? 8 : 12);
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
            conditions.add(condition(own, 1, subqueries - 1));
        }
        return " FROM %s %s WHERE %s"
                .formatted(table(), inner, String.join(pick(" AND ", " AND ", " AND ", " OR "), conditions));
    }

    private String aggregate(List<String> tables) {
        String value = pick("", "", "DISTINCT ") + number(tables, 1);
        String call = switch (random.nextInt(4)) {
            case 0 -> "COUNT(" + pick("*", value) + ")";
            case 1 -> "AVG(" + column(tables, "d", "v") + ")";
            default -> pick("SUM", "MIN", "MAX") + "(" + value + ")";
        };
        return call + (random.nextInt(5) == 0 ? " FILTER (WHERE " + condition(tables, 0, 0) + ")" : "");
    }

    private String number(List<String> tables, int depth) {
        return switch (random.nextInt(depth == 0 ? 4 : 10)) {
            case 0 -> Integer.toString(random.nextInt(4));
            case 1, 2, 3 -> column(tables, "k", "v", "v", "d", "id");
            case 4, 5 -> "(" + number(tables, depth - 1) + pick(" + ", " - ", " * ") + number(tables, depth - 1) + ")";
            case 6 -> "(" + column(tables, "k", "v") + pick(" % 3)", " «DIV¦/» 2)");
            case 7 -> pick("COALESCE(", "NULLIF(") + column(tables, "k", "v") + ", " + number(tables, depth - 1) + ")";
            case 8 -> pick("ABS(" + number(tables, depth - 1) + ")", "LENGTH(" + column(tables, "s") + ")");
            default ->
                "CASE WHEN %s THEN %s%s END"
                        .formatted(condition(tables, depth - 1, 0), number(tables, depth - 1), pick("", " ELSE 2"));
        };
    }

    private String text(List<String> tables) {
        return pick("%s", "%s", "UPPER(%s)", "%s || 'x'", "SUBSTRING(%s, 2, 1)", "COALESCE(%s, 'none')")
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
