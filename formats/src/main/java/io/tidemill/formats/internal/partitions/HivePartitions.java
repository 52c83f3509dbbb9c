package io.tidemill.formats.internal.partitions;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.formats.FormatException;
import io.tidemill.rdd.internal.storage.DirectorySwap;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * Writes and reads the names of partition directories.
 *
 * <p>Only ASCII is ever escaped, because Spark reads {@code %XX} as a character and DuckDB as a byte of UTF-8. A name
 * always holds one {@code =} and never a slash, so no value can lead out of the directory.
 */
public final class HivePartitions {
    private static final String NULL = "__HIVE_DEFAULT_PARTITION__";
    private static final String RESERVED = "\"#%'*/:<=>?[\\]^{|\u007f";
    private static final Pattern ESCAPES = Pattern.compile("(?:%\\p{XDigit}{2})++");
    private static final HexFormat HEX = HexFormat.of().withPrefix("%").withUpperCase();
    private static final int MAX_NAME_BYTES = 255;

    /** Leaves room for the table's directory and the file's name in an object store's key of 1,024 bytes. */
    private static final int MAX_PATH_BYTES = 768;

    private HivePartitions() {}

    /** Refuses columns that readers could not tell apart, since they ignore case. */
    public static void checkColumns(List<String> columns) {
        Set<String> seen = new TreeSet<>(String.CASE_INSENSITIVE_ORDER);
        for (String column : columns) {
            if (column.isBlank() || !seen.add(column)) {
                throw new IllegalArgumentException(
                        "The partition column '%s' is blank or repeats another, ignoring case. Give each a name of its own."
                                .formatted(column));
            }
        }
    }

    /**
     * A partition's path, such as {@code dt=2026-01-31/region=eu}; empty if there is no column. As in Hive and Spark, null
     * and the empty text share one directory, which reads as null.
     *
     * @throws FormatException if a value is too long, or is not Unicode
     */
    public static String path(List<String> columns, List<? extends @Nullable String> values) {
        StringBuilder path = new StringBuilder();
        int pathBytes = 0;
        for (int level = 0; level < columns.size(); level++) {
            String column = columns.get(level);
            String value = values.get(level);
            path.append(level == 0 ? "" : "/");
            // Readers pass over a name that starts with a dot.
            int bytes = escape(column, column.startsWith("."), column, path) + 1;
            path.append('=');
            if (value == null || value.isEmpty()) {
                path.append(NULL);
                bytes += NULL.length();
            } else {
                bytes += escape(value, value.equals(NULL) || value.equalsIgnoreCase("null"), column, path);
            }
            pathBytes += bytes + 1;
            if (bytes > MAX_NAME_BYTES || pathBytes > MAX_PATH_BYTES) {
                throw new FormatException(
                        "The value of the partition column '%s' is too long for a directory: a name may have %d bytes once escaped, and all levels together %d. Partition by a part of it, or by a hash."
                                .formatted(column, MAX_NAME_BYTES, MAX_PATH_BYTES));
            }
        }
        return path.toString();
    }

    /** Returns the number of bytes added, and may stop once they are too many. */
    private static int escape(String text, boolean escapeFirst, String column, StringBuilder out) {
        // Windows drops a last dot or space, and Spark passes over what Hadoop is still copying.
        boolean escapeLast = text.endsWith(".") || text.endsWith(" ") || text.endsWith("._COPYING_");
        int bytes = 0;
        for (int at = 0; at < text.length() && bytes <= MAX_NAME_BYTES; ) {
            int letter = text.codePointAt(at);
            boolean first = at == 0;
            at += Character.charCount(letter);
            if (letter < ' '
                    || RESERVED.indexOf(letter) >= 0
                    || (first && escapeFirst)
                    || (at == text.length() && escapeLast)) {
                out.append('%').append(HEX.toHexDigits((byte) letter));
                bytes += 3;
            } else if (letter >= Character.MIN_SURROGATE && letter <= Character.MAX_SURROGATE) {
                throw new FormatException(
                        "The value of the partition column '%s' holds half of a surrogate pair, which no directory's name can. Cut text only between whole characters."
                                .formatted(column));
            } else {
                out.appendCodePoint(letter);
                bytes += letter < 0x80 ? 1 : letter < 0x800 ? 2 : letter < 0x10000 ? 3 : 4;
            }
        }
        return bytes;
    }

    /** What one directory's name says, whether Hive, Spark, DuckDB or Tidemill wrote it. Empty if it is no partition. */
    public static Optional<PartitionValue> parse(String name) {
        int equals = name.indexOf('=');
        if (equals <= 0) {
            return Optional.empty();
        }
        String value = name.substring(equals + 1);
        return Optional.of(
                new PartitionValue(unescape(name.substring(0, equals)), value.equals(NULL) ? null : unescape(value)));
    }

    private static String unescape(String text) {
        return ESCAPES.matcher(text).replaceAll(run -> {
            byte[] bytes = HEX.parseHex(run.group());
            try {
                return Matcher.quoteReplacement(
                        UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString());
            } catch (CharacterCodingException notUtf8) {
                return Matcher.quoteReplacement(new String(bytes, ISO_8859_1));
            }
        });
    }

    /**
     * Creates the directory of a {@link #path} below {@code table}, durably, and returns it. Where the file system ignores
     * case and another value has the name, the directory gets one that reads the same, with its letters escaped.
     */
    public static Location createDirectory(Storage storage, Location table, String path) throws IOException {
        Location parent = table;
        for (String name : path.isEmpty() ? new String[0] : path.split("/", -1)) {
            String own = name;
            if (!createExactly(storage, parent, own)) {
                own = withLettersEscaped(name);
                if (!createExactly(storage, parent, own)) {
                    throw new IOException(
                            "The file system takes %s for another partition there, which differs only in case. Partition by values in one case, or use a file system that tells them apart."
                                    .formatted(parent.resolve(name)));
                }
            }
            parent = parent.resolve(own);
        }
        return parent;
    }

    private static boolean createExactly(Storage storage, Location parent, String name) throws IOException {
        DirectorySwap.recover(storage, parent.resolve(name));
        storage.createDirectories(parent.resolve(name));
        int value = name.indexOf('=') + 1;
        String lower = name.substring(value).toLowerCase(Locale.ROOT);
        String otherCase = name.substring(0, value) + (name.endsWith(lower) ? lower.toUpperCase(Locale.ROOT) : lower);
        // The look-up spares a file system that tells case apart the listing of thousands of partitions.
        return otherCase.equals(name)
                || otherCase.getBytes(UTF_8).length > MAX_NAME_BYTES
                || storage.status(parent.resolve(otherCase)).isEmpty()
                || storage.list(parent).stream()
                        .anyMatch(entry -> entry.location().name().equals(name));
    }

    private static String withLettersEscaped(String name) {
        int value = name.indexOf('=') + 1;
        return name.substring(0, value)
                + Pattern.compile("%..|[A-Za-z]")
                        .matcher(name.substring(value))
                        .replaceAll(found -> found.group().length() > 1
                                ? found.group()
                                : HEX.formatHex(found.group().getBytes(UTF_8)));
    }
}
