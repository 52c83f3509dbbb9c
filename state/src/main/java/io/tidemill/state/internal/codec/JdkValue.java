package io.tidemill.state.internal.codec;

import io.tidemill.state.internal.bytes.ByteReader;
import io.tidemill.state.internal.bytes.ByteWriter;
import io.tidemill.state.internal.bytes.MalformedException;
import java.math.BigDecimal;
import java.math.BigInteger;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.MonthDay;
import java.time.OffsetDateTime;
import java.time.OffsetTime;
import java.time.Period;
import java.time.Year;
import java.time.YearMonth;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.time.ZonedDateTime;
import java.util.BitSet;
import java.util.Currency;
import java.util.Date;
import java.util.List;
import java.util.UUID;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.LongFunction;
import org.jspecify.annotations.Nullable;

/** A JDK value type that can be stored, with its encoding. */
record JdkValue<T>(
        int tag, Class<T> type, boolean fitForKeys, BiConsumer<T, ByteWriter> writer, Function<ByteReader, T> reader) {
    private static final List<JdkValue<?>> ALL = List.of(
            new JdkValue<>(24, byte[].class, false, (v, out) -> out.writeBlock(v), ByteReader::readBlock),
            new JdkValue<>(25, BigInteger.class, true, JdkValue::writeBig, JdkValue::readBig),
            new JdkValue<>(26, BigDecimal.class, true, JdkValue::writeDecimal, JdkValue::readDecimal),
            new JdkValue<>(27, UUID.class, true, JdkValue::writeUuid, in -> new UUID(in.readLong(), in.readLong())),
            new JdkValue<>(
                    28,
                    Instant.class,
                    true,
                    (v, out) -> writeSigned(out, v.getEpochSecond(), v.getNano()),
                    in -> Instant.ofEpochSecond(in.readSigned(), in.readSigned())),
            new JdkValue<>(
                    29,
                    Duration.class,
                    true,
                    (v, out) -> writeSigned(out, v.toSeconds(), v.toNanosPart()),
                    in -> Duration.ofSeconds(in.readSigned(), in.readSigned())),
            number(30, LocalDate.class, true, LocalDate::toEpochDay, LocalDate::ofEpochDay),
            number(31, LocalTime.class, true, LocalTime::toNanoOfDay, LocalTime::ofNanoOfDay),
            new JdkValue<>(32, LocalDateTime.class, true, JdkValue::writeLocal, JdkValue::readLocal),
            new JdkValue<>(33, OffsetDateTime.class, true, JdkValue::writeOffset, JdkValue::readOffset),
            new JdkValue<>(
                    34,
                    ZonedDateTime.class,
                    true,
                    JdkValue::writeZoned,
                    in -> readOffset(in).atZoneSameInstant(ZoneId.of(in.readString()))),
            text(35, ZoneId.class, true, ZoneId::of),
            text(36, OffsetTime.class, true, OffsetTime::parse),
            text(37, Period.class, true, Period::parse),
            number(38, Year.class, true, Year::getValue, year -> Year.of((int) year)),
            new JdkValue<>(
                    39,
                    YearMonth.class,
                    true,
                    (v, out) -> writeSigned(out, v.getYear(), v.getMonthValue()),
                    in -> YearMonth.of((int) in.readSigned(), (int) in.readSigned())),
            text(40, MonthDay.class, true, MonthDay::parse),
            number(41, Date.class, true, JdkValue::millisOf, JdkValue::dateOf),
            text(42, Currency.class, true, Currency::getInstance),
            text(43, URI.class, false, URI::create),
            text(44, StringBuilder.class, false, StringBuilder::new),
            number(45, AtomicInteger.class, false, AtomicInteger::get, value -> new AtomicInteger((int) value)),
            number(46, AtomicLong.class, false, AtomicLong::get, AtomicLong::new),
            new JdkValue<>(
                    47,
                    BitSet.class,
                    false,
                    (v, out) -> out.writeBlock(v.toByteArray()),
                    in -> BitSet.valueOf(in.readBlock())));

    /** Null for any other class, subclasses included: they may hold more than their parent. */
    static @Nullable JdkValue<?> of(Class<?> type) {
        Class<?> listed = ZoneId.class.isAssignableFrom(type) ? ZoneId.class : type;
        for (JdkValue<?> value : ALL) {
            if (value.type == listed) {
                return value;
            }
        }
        return null;
    }

    static JdkValue<?> withTag(int tag) {
        int index = tag - Tag.FIRST_JDK_VALUE;
        if (index < 0 || index >= ALL.size()) {
            throw new MalformedException("it has the unknown tag " + tag);
        }
        return ALL.get(index);
    }

    void write(Object value, ByteWriter out) {
        writer.accept(type.cast(value), out);
    }

    private static <T> JdkValue<T> text(int tag, Class<T> type, boolean fitForKeys, Function<String, T> parse) {
        return new JdkValue<>(
                tag, type, fitForKeys, (v, out) -> out.writeString(v.toString()), in -> parse.apply(in.readString()));
    }

    private static <T> JdkValue<T> number(
            int tag, Class<T> type, boolean fitForKeys, Function<T, Number> toNumber, LongFunction<T> fromNumber) {
        return new JdkValue<>(
                tag,
                type,
                fitForKeys,
                (v, out) -> out.writeSigned(toNumber.apply(v).longValue()),
                in -> fromNumber.apply(in.readSigned()));
    }

    private static void writeSigned(ByteWriter out, long first, long second) {
        out.writeSigned(first);
        out.writeSigned(second);
    }

    private static void writeBig(BigInteger value, ByteWriter out) {
        out.writeBlock(value.toByteArray());
    }

    private static BigInteger readBig(ByteReader in) {
        return new BigInteger(in.readBlock());
    }

    private static void writeDecimal(BigDecimal value, ByteWriter out) {
        writeBig(value.unscaledValue(), out);
        out.writeSigned(value.scale());
    }

    private static BigDecimal readDecimal(ByteReader in) {
        return new BigDecimal(readBig(in), (int) in.readSigned());
    }

    private static void writeUuid(UUID value, ByteWriter out) {
        out.writeLong(value.getMostSignificantBits());
        out.writeLong(value.getLeastSignificantBits());
    }

    private static void writeLocal(LocalDateTime value, ByteWriter out) {
        writeSigned(out, value.toLocalDate().toEpochDay(), value.toLocalTime().toNanoOfDay());
    }

    private static LocalDateTime readLocal(ByteReader in) {
        return LocalDate.ofEpochDay(in.readSigned()).atTime(LocalTime.ofNanoOfDay(in.readSigned()));
    }

    private static void writeOffset(OffsetDateTime value, ByteWriter out) {
        writeLocal(value.toLocalDateTime(), out);
        out.writeSigned(value.getOffset().getTotalSeconds());
    }

    private static OffsetDateTime readOffset(ByteReader in) {
        return readLocal(in).atOffset(ZoneOffset.ofTotalSeconds((int) in.readSigned()));
    }

    private static void writeZoned(ZonedDateTime value, ByteWriter out) {
        writeOffset(value.toOffsetDateTime(), out);
        out.writeString(value.getZone().getId());
    }

    @SuppressWarnings("JavaUtilDate")
    private static long millisOf(Date date) {
        return date.getTime();
    }

    @SuppressWarnings("JavaUtilDate")
    private static Date dateOf(long millis) {
        return new Date(millis);
    }
}
