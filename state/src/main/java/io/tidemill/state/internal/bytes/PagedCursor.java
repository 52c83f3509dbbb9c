package io.tidemill.state.internal.bytes;

import org.jspecify.annotations.Nullable;

/** Reads sorted entries in growing pages, so that taking only the first is cheap too. It holds nothing but a page. */
public final class PagedCursor implements EntryCursor {
    public static final int MOST_PAGE_BYTES = 256 << 10;

    private final Pages pages;
    private byte[] from;
    private int pageBytes;
    private EntryCursor page = () -> null;
    private @Nullable ByteEntry last;
    private boolean more = true;

    /** Where the pages come from. */
    public interface Pages {
        /** The entries from a key on, until they fill {@code bytes} or end. */
        ByteWriter read(byte[] from, int bytes);
    }

    public PagedCursor(byte[] from, int firstPageBytes, Pages pages) {
        this.pageBytes = firstPageBytes;
        this.from = from;
        this.pages = pages;
    }

    @Override
    public @Nullable ByteEntry next() {
        ByteEntry entry = page.next();
        if (entry == null && more) {
            from = last == null ? from : last.nextKey();
            ByteWriter next = pages.read(from, pageBytes);
            more = next.size() >= pageBytes;
            pageBytes = Math.min(MOST_PAGE_BYTES, 4 * pageBytes);
            page = EntryCursor.over(next);
            entry = page.next();
        }
        last = entry;
        return entry;
    }
}
