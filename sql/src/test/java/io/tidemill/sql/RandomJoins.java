package io.tidemill.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;

/** Random queries that are rich in joins and subqueries, over tables t0 to t3 with the integer columns k, v and w. */
final class RandomJoins {
    private final Random random;
    private int aliases;

    RandomJoins(Random random) {
        this.random = random;
    }

    String query() {
        List<String> tables = new ArrayList<>();
        String tail = from(1 + random.nextInt(4), tables, List.of(), 2) + where(tables, List.of(), 2);
        String third = switch (random.nextInt(6)) {
            case 0 -> scalar(tables, 2);
            case 1 -> subqueryTest(tables, 2);
            default -> column(tables);
        };
        return "WITH t4 AS (SELECT k, max(v) AS v, count(*) AS w FROM t0 GROUP BY k) SELECT %s, %s, %s%s"
                .formatted(column(tables), column(tables), third, tail);
    }

    private String from(int count, List<String> tables, List<String> outer, int depth) {
        StringBuilder text = new StringBuilder(" FROM ");
        boolean commas = random.nextInt(3) == 0;
        for (int i = 0; i < count; i++) {
            List<String> earlier = List.copyOf(tables);
            String alias = "a" + aliases++;
            tables.add(alias);
            if (i == 0 || commas) {
                text.append(i == 0 ? "" : ", ")
                        .append(table(outer, depth))
                        .append(' ')
                        .append(alias);
            } else if (depth == 2 && random.nextInt(6) == 0) {
                text.append(
                        pick(" JOIN", " LEFT JOIN") + " LATERAL " + derived(earlier, depth) + " " + alias + " ON true");
            } else {
                String type = pick("", "", " LEFT", " LEFT", " RIGHT", " FULL");
                text.append("%s JOIN %s %s ON %s = %s"
                        .formatted(type, table(outer, depth), alias, column(earlier), column(List.of(alias))));
                if (random.nextBoolean()) {
                    boolean subquery = depth == 2 && random.nextInt(4) == 0;
                    List<String> seen = type.isEmpty() ? tables : random.nextBoolean() ? earlier : List.of(alias);
                    text.append(" AND ").append(subquery ? subqueryTest(seen, 1) : test(tables, 1));
                }
            }
        }
        return text.toString();
    }

    private String table(List<String> outer, int depth) {
        return depth > 0 && random.nextInt(5) == 0 ? derived(outer, depth) : "t" + random.nextInt(5);
    }

    private String derived(List<String> outer, int depth) {
        List<String> own = new ArrayList<>();
        String tail = from(1 + random.nextInt(2), own, outer, depth - 1) + where(own, outer, depth - 1);
        String key = column(own);
        String plain = "SELECT %s AS k, %s AS v, %s AS w".formatted(key, value(own), column(both(own, outer))) + tail;
        return "("
                + switch (random.nextInt(7)) {
                    case 0 ->
                        "SELECT %s AS k, min(%s) AS v, count(*) AS w%s GROUP BY %1$s".formatted(key, column(own), tail);
                    case 1 -> "SELECT max(%s) AS k, count(%s) AS v, count(*) AS w%s".formatted(key, column(own), tail);
                    case 2 -> plain + pick(" UNION ALL", " UNION", " EXCEPT", " INTERSECT") + " SELECT k, v, w FROM t1";
                    case 3 ->
                        plain + " ORDER BY 1 NULLS FIRST, 2 DESC NULLS LAST, 3 NULLS LAST LIMIT 2"
                                + pick("", " OFFSET 1");
                    case 4 ->
                        "SELECT %s AS k, count(*) OVER (PARTITION BY %1$s) AS v, %s AS w%s"
                                .formatted(key, column(own), tail);
                    default -> plain;
                }
                + ")";
    }

    private String where(List<String> own, List<String> outer, int depth) {
        List<String> all = both(own, outer);
        List<String> parts = new ArrayList<>();
        if (!outer.isEmpty() && random.nextInt(4) > 0) {
            parts.add(column(own) + pick(" = ", " = ", " = ", " IS NOT DISTINCT FROM ", " < ") + column(outer));
        }
        for (int i = random.nextInt(3); i > 0; i--) {
            parts.add(depth > 0 && random.nextInt(3) > 0 ? subqueryTest(all, depth) : test(all, 2));
        }
        if (own.size() > 1 && random.nextBoolean()) {
            parts.add(column(own.subList(0, 1)) + " = " + column(own.subList(1, own.size())));
        }
        if (random.nextInt(4) == 0) {
            // The guard is on another table than the division, and reaches it only through the join.
            String guarded = column(all);
            String divisor = column(own);
            parts.add("%1$s > 0 AND %1$s %2$s %3$s AND 6 / %3$s > 2".formatted(guarded, pick("=", "<="), divisor));
        }
        return parts.isEmpty() ? "" : " WHERE " + String.join(" AND ", parts);
    }

    private String test(List<String> tables, int depth) {
        String column = column(tables);
        return switch (random.nextInt(depth == 0 ? 5 : 8)) {
            case 0 -> column + pick(" = ", " <> ", " < ") + value(tables);
            case 1, 2 -> column + pick(" = ", " > ", " <= ", " <> ") + random.nextInt(4);
            case 3 -> column + pick(" IS NULL", " IS NOT NULL", " IN (0, 1, 2)");
            case 4 -> "(%s <> 0 AND 6 / %1$s > 2)".formatted(column);
            case 5 -> "NOT (" + test(tables, depth - 1) + " OR " + test(tables, depth - 1) + ")";
            case 6 -> "(" + test(tables, depth - 1) + " OR " + test(tables, depth - 1) + ")";
            default ->
                "((%s AND %s) OR (%s AND %1$s))"
                        .formatted(column + " = " + column(tables), test(tables, 0), test(tables, 0));
        };
    }

    private String subqueryTest(List<String> outer, int depth) {
        List<String> own = new ArrayList<>();
        String tail = tail(own, outer, depth);
        String test = switch (random.nextInt(6)) {
            case 0, 1 -> pick("", "NOT ") + "EXISTS (SELECT 1" + tail + ")";
            case 2, 3 -> value(outer) + pick(" IN", " NOT IN") + " (SELECT " + value(own) + tail + ")";
            case 4 ->
                column(outer) + pick(" <", " >=", " =", " <>") + pick(" ANY", " ALL") + " (SELECT " + column(own) + tail
                        + ")";
            default -> column(outer) + pick(" = ", " <= ") + scalar(outer, depth);
        };
        return random.nextInt(5) == 0 ? "((" + test + ") OR " + test(outer, 0) + ")" : "(" + test + ")";
    }

    private String scalar(List<String> outer, int depth) {
        List<String> own = new ArrayList<>();
        String tail = tail(own, outer, depth);
        String column = column(own);
        return "(SELECT "
                + switch (random.nextInt(6)) {
                    case 0 -> "count(*)" + tail + pick("", " HAVING count(*) < 2");
                    case 1 -> "count(" + column + ") + " + column(outer) + tail;
                    case 2 -> column + tail + " ORDER BY 1 NULLS LAST LIMIT 1";
                    case 3 -> "coalesce(sum(" + value(own) + "), 1)" + tail;
                    default -> pick("max(", "min(", "count(DISTINCT ") + column + ")" + tail;
                }
                + ")";
    }

    private String tail(List<String> own, List<String> outer, int depth) {
        return from(1 + random.nextInt(4) / 3, own, outer, depth - 1) + where(own, outer, depth - 1);
    }

    private String value(List<String> tables) {
        return pick("%s", "%s", "%s", "%s + 1", "coalesce(%s, 0)").formatted(column(tables));
    }

    private String column(List<String> tables) {
        return tables.get(random.nextInt(tables.size())) + pick(".k", ".v", ".w");
    }

    private static List<String> both(List<String> own, List<String> outer) {
        return Stream.concat(own.stream(), outer.stream()).toList();
    }

    private String pick(String... choices) {
        return choices[random.nextInt(choices.length)];
    }
}
