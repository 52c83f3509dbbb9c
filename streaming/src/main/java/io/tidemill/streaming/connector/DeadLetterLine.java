package io.tidemill.streaming.connector;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A bad record as one line of text. Users keep these lines, so every line once written must stay readable. */
final class DeadLetterLine {
    private static final String NULL = "\\N";
    private static final int FIELDS = 4;
    private static final String HEADER = ", header ";
    /** What parts the members of an envelope, and so is escaped within them. */
    private static final String SEPARATORS = ",=";

    private static final Pattern ENVELOPE = Pattern.compile(
            "topic ([^,]*), partition (-?\\d+), offset (-?\\d+), timestamp (-?\\d+), key ([^,]*)(|, header .*)");
    private static final Pattern ESCAPE = Pattern.compile("\\\\(?:x(\\p{XDigit}{2})|([\\\\tnr]))?");
    private static final HexFormat HEX = HexFormat.of();

    private DeadLetterLine() {}

    static String format(BadRecord record) {
        SourceRecord source = record.source();
        String position = source.envelope().map(DeadLetterLine::format).orElseGet(() -> plain(source.position()));
        return String.join(
                "\t", escape(record.origin(), ""), position, escape(record.error(), ""), escape(source.content(), ""));
    }

    static BadRecord parse(String line) {
        String[] fields = line.split("\t", -1);
        if (fields.length != FIELDS) {
            throw malformed("it has " + fields.length + " fields instead of " + FIELDS);
        }
        Matcher envelope = ENVELOPE.matcher(fields[1]);
        SourceRecord source = envelope.matches()
                ? new SourceRecord(envelopeOf(envelope), bytesOf(fields[3]))
                : new SourceRecord(textOf(fields[1]), bytesOf(fields[3]));
        return new BadRecord(textOf(fields[0]), source, textOf(fields[2]));
    }

    /** A position that only looks like an envelope must not be read back as one. */
    private static String plain(String position) {
        String escaped = escape(position, "");
        return ENVELOPE.matcher(escaped).matches() ? escape(position, SEPARATORS) : escaped;
    }

    private static String format(Envelope envelope) {
        StringBuilder text = new StringBuilder("topic ")
                .append(escape(envelope.topic(), SEPARATORS))
                .append(", partition ")
                .append(envelope.partition())
                .append(", offset ")
                .append(envelope.offset())
                .append(", timestamp ")
                .append(envelope.timestamp())
                .append(", key ")
                .append(escape(envelope.key(), SEPARATORS));
        for (Envelope.Header header : envelope.headers()) {
            text.append(HEADER)
                    .append(escape(header.name(), SEPARATORS))
                    .append('=')
                    .append(escape(header.value(), SEPARATORS));
        }
        return text.toString();
    }

    private static Envelope envelopeOf(Matcher fields) {
        List<Envelope.Header> headers = new ArrayList<>();
        String[] written = fields.group(6).split(HEADER, -1);
        for (int i = 1; i < written.length; i++) {
            String[] header = written[i].split("=", -1);
            if (header.length != 2) {
                throw malformed("a header is not name=value");
            }
            headers.add(new Envelope.Header(textOf(header[0]), bytesOf(header[1])));
        }
        return new Envelope(
                textOf(fields.group(1)),
                Integer.parseInt(fields.group(2)),
                Long.parseLong(fields.group(3)),
                Long.parseLong(fields.group(4)),
                bytesOf(fields.group(5)),
                headers);
    }

    private static String escape(String text, String separators) {
        return escape(text.getBytes(UTF_8), separators);
    }

    private static String escape(byte @Nullable [] bytes, String separators) {
        if (bytes == null) {
            return NULL;
        }
        if (separators.isEmpty() && isPlainAscii(bytes)) {
            return new String(bytes, UTF_8);
        }
        StringBuilder escaped = new StringBuilder(bytes.length);
        CharsetDecoder decoder = UTF_8.newDecoder();
        ByteBuffer left = ByteBuffer.wrap(bytes);
        CharBuffer text = CharBuffer.allocate(bytes.length);
        while (left.hasRemaining()) {
            CoderResult result = decoder.decode(left, text.clear(), true);
            text.flip().codePoints().forEach(character -> append(character, separators, escaped));
            for (int i = 0; result.isError() && i < result.length(); i++) {
                appendHex(left.get(), escaped);
            }
        }
        return escaped.toString();
    }

    private static boolean isPlainAscii(byte[] bytes) {
        for (byte character : bytes) {
            if (character < ' ' || character > '~' || character == '\\') {
                return false;
            }
        }
        return true;
    }

    private static void append(int character, String separators, StringBuilder escaped) {
        switch (character) {
            case '\\' -> escaped.append("\\\\");
            case '\t' -> escaped.append("\\t");
            case '\n' -> escaped.append("\\n");
            case '\r' -> escaped.append("\\r");
            default -> {
                if (isInvisible(character) || separators.indexOf(character) >= 0) {
                    for (byte part : Character.toString(character).getBytes(UTF_8)) {
                        appendHex(part, escaped);
                    }
                } else {
                    escaped.appendCodePoint(character);
                }
            }
        }
    }

    private static boolean isInvisible(int character) {
        int type = Character.getType(character);
        return type == Character.CONTROL
                || type == Character.FORMAT
                || type == Character.LINE_SEPARATOR
                || type == Character.PARAGRAPH_SEPARATOR;
    }

    private static void appendHex(byte value, StringBuilder escaped) {
        escaped.append("\\x").append(HEX.toHexDigits(value));
    }

    private static String textOf(String field) {
        return new String(Objects.requireNonNullElse(bytesOf(field), new byte[0]), UTF_8);
    }

    private static byte @Nullable [] bytesOf(String field) {
        if (field.equals(NULL)) {
            return null;
        }
        if (field.indexOf('\\') < 0) {
            return field.getBytes(UTF_8);
        }
        ByteArrayOutputStream bytes = new ByteArrayOutputStream(field.length());
        Matcher escape = ESCAPE.matcher(field);
        int done = 0;
        while (escape.find()) {
            bytes.writeBytes(field.substring(done, escape.start()).getBytes(UTF_8));
            if (escape.group(1) != null) {
                bytes.write(HexFormat.fromHexDigits(escape.group(1)));
            } else if (escape.group(2) != null) {
                bytes.write(escape.group().translateEscapes().charAt(0));
            } else {
                throw malformed("it has an unknown escape");
            }
            done = escape.end();
        }
        bytes.writeBytes(field.substring(done).getBytes(UTF_8));
        return bytes.toByteArray();
    }

    private static IllegalArgumentException malformed(String reason) {
        return new IllegalArgumentException(
                "This is no dead letter: " + reason + ". Give one whole line, as BadRecord.toString() wrote it.");
    }
}
