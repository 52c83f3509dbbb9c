package io.tidemill.formats.parquet.internal;

import io.tidemill.formats.FormatException;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.ByteOrder;
import java.util.Arrays;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.apache.parquet.bytes.ByteBufferInputStream;
import org.apache.parquet.bytes.BytesUtils;
import org.apache.parquet.column.ColumnDescriptor;
import org.apache.parquet.column.Encoding;
import org.apache.parquet.column.ValuesType;
import org.apache.parquet.column.values.ValuesReader;
import org.apache.parquet.format.DataPageHeader;
import org.apache.parquet.format.DataPageHeaderV2;
import org.apache.parquet.format.PageHeader;
import org.apache.parquet.schema.PrimitiveType.PrimitiveTypeName;
import org.jspecify.annotations.Nullable;

/**
 * The entries of one column in one row group, each a value with its two levels. It decodes them in batches, and a
 * dictionary's values only once, so that the rows share them. A column within a nested field is read through {@link #next},
 * and a flat one through {@link #select}.
 */
final class ColumnValues {
    static final int BATCH = 512;

    private static final byte UNTESTED = 0;
    private static final byte PASSES = 1;
    private static final byte FAILS = 2;

    private interface Levels {
        void read(int[] into, int count) throws IOException;
    }

    /** Stands for a value that does not convert, so that only its own row fails. */
    private record Fault(String message) {}

    private final ColumnPages pages;
    private final ColumnDescriptor column;
    private final ValueDecoder decoder;
    private final Consumer<String> faults;
    private final int[] repetitions = new int[BATCH];
    private final int[] definitions = new int[BATCH];
    private final int[] ids = new int[BATCH];
    private final @Nullable Object[] values = new Object[BATCH];

    /** Where there are nulls, each entry's index among the stored values, or -1. */
    private final int[] ranks = new int[BATCH];

    private final int[] everyEntry = IntStream.range(0, BATCH).toArray();
    private Object[] dictionary = {};
    /** What the test has said of each value in the dictionary. */
    private byte[] verdicts = {};

    private boolean hasFaults;
    private long leftInChunk;
    private int leftInPage;
    private @Nullable Levels pageRepetitions;
    private @Nullable Levels pageDefinitions;
    private @Nullable RunLengthDecoder pageIds;
    private @Nullable ValuesReader pageValues;
    private int index;
    private int size;

    /** {@code faults} hears of each value that does not convert, which is read as null. */
    ColumnValues(
            ColumnPages pages, long entries, ColumnDescriptor column, ValueDecoder decoder, Consumer<String> faults) {
        this.pages = pages;
        this.leftInChunk = entries;
        this.column = column;
        this.decoder = decoder;
        this.faults = faults;
    }

    /** The next entry's definition level. */
    int definition() throws IOException {
        if (index == size) {
            decodeBatch();
        }
        return definitions[index];
    }

    /** The next entry's repetition level, or 0 at the end. */
    int repetition() throws IOException {
        if (index == size) {
            if (leftInChunk == 0) {
                return 0;
            }
            decodeBatch();
        }
        return repetitions[index];
    }

    /** Takes the next entry. */
    @Nullable
    Object next() throws IOException {
        if (index == size) {
            decodeBatch();
        }
        return get(index++);
    }

    /** The value of an entry that {@link #select} has just kept. */
    @Nullable
    Object get(int entry) {
        Object value = values[entry];
        if (hasFaults && value instanceof Fault fault) {
            faults.accept(fault.message);
            return null;
        }
        return value;
    }

    /**
     * Takes the next {@code count} entries, and decodes those that the first {@code wanted} items of {@code entries} name.
     * Those that pass the test stay in that array, and their number is returned. The test, if any, is always the same.
     */
    int select(int count, int[] entries, int wanted, @Nullable Predicate<@Nullable Object> test) throws IOException {
        try {
            int kept = 0;
            for (int start = 0, at = 0; start < count; ) {
                int length = inPage(count - start);
                int present = readLevels(length);
                int passed = 0;
                for (; at < wanted && entries[at] < start + length; at++) {
                    int entry = entries[at];
                    int rank = present == length ? entry - start : ranks[entry - start];
                    boolean passes;
                    if (rank < 0) {
                        values[entry] = null;
                        passes = test == null || test.test(null);
                    } else if (pageValues == null) {
                        values[entry] = dictionary[ids[rank]];
                        passes = test == null || passes(ids[rank], test);
                    } else {
                        skip(rank - passed);
                        passed = rank + 1;
                        Object value = decode(pageValues);
                        values[entry] = value;
                        passes = test == null || value instanceof Fault || test.test(value);
                    }
                    entries[kept] = entry;
                    kept += passes ? 1 : 0;
                }
                skip(present - passed);
                start += length;
                leftInPage -= length;
                leftInChunk -= length;
            }
            return kept;
        } catch (IOException | RuntimeException e) {
            throw damaged(e);
        }
    }

    private boolean passes(int id, Predicate<@Nullable Object> test) {
        if (verdicts[id] == UNTESTED) {
            verdicts[id] = dictionary[id] instanceof Fault || test.test(dictionary[id]) ? PASSES : FAILS;
        }
        return verdicts[id] == PASSES;
    }

    private void skip(int count) {
        if (pageValues != null && count > 0) {
            pageValues.skip(count);
        }
    }

    private void decodeBatch() throws IOException {
        try {
            size = inPage(BATCH);
        } catch (IOException | RuntimeException e) {
            throw damaged(e);
        }
        index = 0;
        select(size, everyEntry, size, null);
    }

    private IOException damaged(Exception cause) {
        return DamagedFileException.of("its column " + StoredField.pathOf(column), cause);
    }

    /** How many of the next entries, up to {@code most}, lie in one page. */
    private int inPage(int most) throws IOException {
        while (leftInPage == 0) {
            nextPage();
        }
        return Math.min(most, leftInPage);
    }

    /** Reads the levels and the dictionary ids of so many entries, and returns how many of them have a value. */
    private int readLevels(int count) throws IOException {
        if (pageRepetitions != null) {
            pageRepetitions.read(repetitions, count);
        }
        int present = count;
        if (pageDefinitions != null) {
            pageDefinitions.read(definitions, count);
            int defined = column.getMaxDefinitionLevel();
            int anyNull = 0;
            for (int i = 0; i < count; i++) {
                anyNull |= definitions[i] ^ defined;
            }
            if (anyNull != 0) {
                present = 0;
                for (int i = 0; i < count; i++) {
                    ranks[i] = definitions[i] == defined ? present++ : -1;
                }
            }
        }
        if (pageIds != null) {
            pageIds.read(ids, present);
        }
        return present;
    }

    private Object decode(ValuesReader stored) {
        try {
            return decoder.read(stored);
        } catch (FormatException e) {
            hasFaults = true;
            return new Fault("The column " + StoredField.pathOf(column) + " " + e.getMessage());
        }
    }

    private void nextPage() throws IOException {
        PageHeader header = pages.next();
        int length = header.getUncompressed_page_size();
        ByteBuffer page = pages.stored();
        switch (header.getType()) {
            case DICTIONARY_PAGE -> {
                int count = header.getDictionary_page_header().getNum_values();
                page = pages.decompressed(page, length);
                if (count > page.remaining() + 2L) {
                    throw new IOException("A dictionary has more values than bytes.");
                }
                dictionary = new Object[count];
                verdicts = new byte[count];
                ValuesReader stored = reader(Encoding.PLAIN, ValuesType.VALUES, count, page);
                Arrays.setAll(dictionary, id -> decode(stored));
            }
            case DATA_PAGE -> {
                DataPageHeader data = header.getData_page_header();
                page = pages.decompressed(page, length);
                beginPage(data.getNum_values());
                pageRepetitions = levels(data.getRepetition_level_encoding(), ValuesType.REPETITION_LEVEL, page);
                pageDefinitions = levels(data.getDefinition_level_encoding(), ValuesType.DEFINITION_LEVEL, page);
                beginValues(data.getEncoding(), page);
            }
            case DATA_PAGE_V2 -> {
                DataPageHeaderV2 data = header.getData_page_header_v2();
                beginPage(data.getNum_values());
                pageRepetitions =
                        runs(column.getMaxRepetitionLevel(), take(page, data.getRepetition_levels_byte_length()));
                pageDefinitions =
                        runs(column.getMaxDefinitionLevel(), take(page, data.getDefinition_levels_byte_length()));
                beginValues(
                        data.getEncoding(),
                        data.isIs_compressed() ? pages.decompressed(page, length - page.position()) : page);
            }
            case INDEX_PAGE -> {}
        }
    }

    private void beginPage(int entries) throws IOException {
        if (entries < 0 || entries > leftInChunk) {
            throw new IOException("A page has more values than its column.");
        }
        leftInPage = entries;
    }

    private void beginValues(org.apache.parquet.format.Encoding stored, ByteBuffer page) throws IOException {
        Encoding encoding = Encoding.valueOf(stored.name());
        pageIds = null;
        pageValues = null;
        if (encoding.usesDictionary() || !page.hasRemaining()) {
            // A page of nulls may lack even the width of its ids.
            pageIds = new RunLengthDecoder(page.hasRemaining() ? page.get() : 0, page);
        } else {
            if (encoding.name().startsWith("DELTA")) {
                checkDeltaHeader(page);
            }
            pageValues = reader(encoding, ValuesType.VALUES, leftInPage, page);
        }
    }

    /** The library allocates by the block size, the number of miniblocks and the count that a header gives. */
    private void checkDeltaHeader(ByteBuffer page) throws IOException {
        ByteBufferInputStream header = ByteBufferInputStream.wrap(page.slice());
        for (int i = 0; i < 3; i++) {
            if (BytesUtils.readUnsignedVarInt(header) > Math.max(leftInPage, 1 << 20)) {
                throw new IOException("A page of deltas has more values than its header says.");
            }
        }
    }

    private @Nullable Levels levels(org.apache.parquet.format.Encoding stored, ValuesType kind, ByteBuffer page)
            throws IOException {
        int highest =
                kind == ValuesType.REPETITION_LEVEL ? column.getMaxRepetitionLevel() : column.getMaxDefinitionLevel();
        if (highest == 0) {
            return null;
        }
        Encoding encoding = Encoding.valueOf(stored.name());
        if (encoding == Encoding.RLE) {
            return runs(highest, take(page, page.order(ByteOrder.LITTLE_ENDIAN).getInt()));
        }
        int length = Math.toIntExact(((long) leftInPage * BytesUtils.getWidthFromMaxInt(highest) + 7) / 8);
        ValuesReader packed = reader(encoding, kind, leftInPage, take(page, length));
        return (into, count) -> {
            for (int i = 0; i < count; i++) {
                into[i] = packed.readInteger();
            }
        };
    }

    private static @Nullable Levels runs(int highest, ByteBuffer bytes) throws IOException {
        return highest == 0 ? null : new RunLengthDecoder(BytesUtils.getWidthFromMaxInt(highest), bytes)::read;
    }

    private ValuesReader reader(Encoding encoding, ValuesType kind, int count, ByteBuffer bytes) throws IOException {
        if (kind == ValuesType.VALUES
                && encoding == Encoding.PLAIN
                && column.getPrimitiveType().getPrimitiveTypeName() != PrimitiveTypeName.BOOLEAN) {
            return new PlainDecoder(column.getPrimitiveType(), bytes);
        }
        ValuesReader reader = encoding.getValuesReader(column, kind);
        reader.initFromPage(count, ByteBufferInputStream.wrap(bytes.slice()));
        return reader;
    }

    private static ByteBuffer take(ByteBuffer page, int length) {
        ByteBuffer taken = page.slice(page.position(), length);
        page.position(page.position() + length);
        return taken;
    }
}
