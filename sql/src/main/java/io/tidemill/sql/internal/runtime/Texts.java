package io.tidemill.sql.internal.runtime;

import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.Values;
import io.tidemill.formats.internal.values.CallSiteCache;
import java.text.DecimalFormat;
import java.text.DecimalFormatSymbols;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** String functions. Positions count code points, from 1. */
public final class Texts {
    private Texts() {}

    public static int length(String text) {
        return text.codePointCount(0, text.length());
    }

    /** A negative position counts from the end. */
    public static String substring(String text, int position, int count) {
        int length = length(text);
        long start = position < 0 ? (long) length + position : Math.max(0, position - 1);
        int from = (int) Math.max(0, start);
        int to = (int) Math.max(0, Math.min(length, start + count));
        return from >= to ? "" : text.substring(text.offsetByCodePoints(0, from), text.offsetByCodePoints(0, to));
    }

    /** Zero if the part is not found at or after the position. The empty string is always found at 1. */
    public static int locate(String part, String text, int position) {
        if (position >= 1 && part.isEmpty()) {
            return 1;
        } else if (position < 1 || position > length(text)) {
            return 0;
        }
        int index = text.indexOf(part, text.offsetByCodePoints(0, position - 1));
        return index < 0 ? 0 : text.codePointCount(0, index) + 1;
    }

    public static String trim(String text, String characters, boolean leading, boolean trailing) {
        int from = 0;
        int to = text.length();
        while (leading && from < to && characters.indexOf(text.codePointAt(from)) >= 0) {
            from = text.offsetByCodePoints(from, 1);
        }
        while (trailing && from < to && characters.indexOf(text.codePointBefore(to)) >= 0) {
            to = text.offsetByCodePoints(to, -1);
        }
        return text.substring(from, to);
    }

    public static String pad(String text, int length, String padding, boolean leading) {
        int missing = length - length(text);
        if (length <= 0 || missing <= 0 || padding.isEmpty()) {
            return substring(text, 1, length);
        }
        String filler = substring(padding.repeat(missing / length(padding) + 1), 1, missing);
        return leading ? filler + text : text + filler;
    }

    public static String capitalizeWords(String text) {
        StringBuilder result = new StringBuilder();
        text.toLowerCase(Locale.ROOT).codePoints().forEach(letter -> {
            boolean first = result.isEmpty() || result.charAt(result.length() - 1) == ' ';
            result.appendCodePoint(first ? Character.toTitleCase(letter) : letter);
        });
        return result.toString();
    }

    public static String translate(String text, String from, String to) {
        StringBuilder result = new StringBuilder();
        text.codePoints().mapToObj(Character::toString).forEach(letter -> {
            int position = locate(letter, from, 1);
            result.append(position == 0 ? letter : substring(to, position, 1));
        });
        return result.toString();
    }

    public static String concat(Object[] parts) {
        StringBuilder result = new StringBuilder();
        for (Object part : parts) {
            result.append(part);
        }
        return result.toString();
    }

    /** Joins all but the first argument, with the first between them. Arrays are flattened and nulls left out. */
    public static @Nullable String join(@Nullable Object[] arguments) {
        if (!(arguments[0] instanceof String separator)) {
            return null;
        }
        return Arrays.stream(arguments, 1, arguments.length)
                .flatMap(argument -> argument instanceof List<?> items ? items.stream() : Stream.of(argument))
                .filter(Objects::nonNull)
                .map(Object::toString)
                .collect(Collectors.joining(separator));
    }

    public static String join(List<?> items, String separator, String forNull) {
        return items.stream().map(item -> Objects.toString(item, forNull)).collect(Collectors.joining(separator));
    }

    /** Formats all but the first argument by the first. */
    public static @Nullable String format(@Nullable Object[] arguments) {
        return arguments[0] instanceof String format
                ? String.format(Locale.US, format, Arrays.copyOfRange(arguments, 1, arguments.length))
                : null;
    }

    /** Takes any class of number, since a double would lose the digits of a long or a decimal. */
    public static @Nullable String formatNumber(Object number, int places) {
        DecimalFormat format = new DecimalFormat("#,##0", DecimalFormatSymbols.getInstance(Locale.US));
        format.setMinimumFractionDigits(places);
        return places < 0 ? null : format.format(number);
    }

    public static String formatNumber(Object number, String pattern) {
        return new DecimalFormat(pattern, DecimalFormatSymbols.getInstance(Locale.US)).format(number);
    }

    /** What stands before the count-th delimiter, or after it when counted from the end. */
    public static String substringIndex(String text, String delimiter, int count) {
        if (delimiter.isEmpty() || count == 0) {
            return "";
        }
        int index = count > 0 ? -1 : text.length();
        for (long left = Math.abs((long) count); left > 0; left--) {
            index = count > 0 ? text.indexOf(delimiter, index + 1) : text.lastIndexOf(delimiter, index - 1);
            if (index < 0) {
                return text;
            }
        }
        return count > 0 ? text.substring(0, index) : text.substring(index + delimiter.length());
    }

    public static boolean like(String text, String pattern, String escape, CallSiteCache cache) {
        return cache.get(pattern, LikePattern.class, like -> new LikePattern(like, escape))
                .matches(text);
    }

    public static Matcher matcher(String text, String regex, CallSiteCache cache) {
        return cache.get(regex, Pattern.class, Pattern::compile).matcher(text);
    }

    public static String extract(Matcher matcher, int group) {
        checkGroup(matcher, group);
        return matcher.find() ? Objects.requireNonNullElse(matcher.group(group), "") : "";
    }

    public static List<String> extractAll(Matcher matcher, int group) {
        checkGroup(matcher, group);
        List<String> found = new ArrayList<>();
        while (matcher.find()) {
            found.add(Objects.requireNonNullElse(matcher.group(group), ""));
        }
        return found;
    }

    private static void checkGroup(Matcher matcher, int group) {
        if (group < 0 || group > matcher.groupCount()) {
            throw new IllegalArgumentException("The pattern %s has no group %d. Use 0 for the whole match."
                    .formatted(ValueText.quoted(matcher.pattern()), group));
        }
    }

    /** Counts from 1, or from the end when negative. A part that is not there is empty. */
    public static String splitPart(String text, String delimiter, int part, CallSiteCache cache) {
        if (part == 0) {
            throw new IllegalArgumentException("split_part has no part 0. Count from 1, or from -1 for the last.");
        }
        String[] parts = delimiter.isEmpty()
                ? new String[] {text}
                : cache.get(delimiter, Pattern.class, plain -> Pattern.compile(plain, Pattern.LITERAL))
                        .split(text, -1);
        int index = part > 0 ? part - 1 : parts.length + part;
        return index >= 0 && index < parts.length ? parts[index] : "";
    }

    /** A negative count replaces as many characters as the replacement has. */
    public static String overlay(String text, String replacement, int position, int count) {
        long after = (long) position + (count < 0 ? length(replacement) : count);
        return substring(text, 1, position - 1)
                + replacement
                + substring(text, (int) Math.min(after, Integer.MAX_VALUE), Integer.MAX_VALUE);
    }

    /** How many characters must be added, dropped or changed to make one text the other. */
    public static int levenshtein(String one, String other) {
        int[] letters = other.codePoints().toArray();
        int[] costs = IntStream.rangeClosed(0, letters.length).toArray();
        for (int letter : one.codePoints().toArray()) {
            int diagonal = costs[0]++;
            for (int i = 1; i < costs.length; i++) {
                int changed = diagonal + (letter == letters[i - 1] ? 0 : 1);
                diagonal = costs[i];
                costs[i] = Math.min(changed, Math.min(costs[i], costs[i - 1]) + 1);
            }
        }
        return costs[letters.length];
    }

    /** Both separators are regular expressions. A key without a value has null. */
    public static Map<Object, @Nullable Object> toMap(
            String text, String between, String within, CallSiteCache pairs, CallSiteCache halves) {
        Map<Object, @Nullable Object> map = new LinkedHashMap<>();
        for (String pair : split(text, between, -1, pairs)) {
            List<String> parts = split(pair, within, 2, halves);
            Values.putNew(map, parts.get(0), parts.size() > 1 ? parts.get(1) : null);
        }
        return map;
    }

    public static List<String> split(String text, String regex, int limit, CallSiteCache cache) {
        List<String> parts = new ArrayList<>();
        if (regex.isEmpty() && !text.isEmpty() && (limit <= 0 || limit >= length(text))) {
            text.codePoints().forEach(letter -> parts.add(Character.toString(letter)));
        } else {
            Collections.addAll(
                    parts, cache.get(regex, Pattern.class, Pattern::compile).split(text, limit > 0 ? limit : -1));
        }
        return parts;
    }
}
