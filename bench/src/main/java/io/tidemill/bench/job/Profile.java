package io.tidemill.bench.job;

/** What the {@code big} job keeps for a user, which is the same for every engine. */
public record Profile(long events, long total, String firstEvent) {
    private static final int TEXT_LENGTH = 30;

    /** After a user's first event, whose text is cut or padded to a fixed length. */
    public static Profile of(String event) {
        String text = event.length() < TEXT_LENGTH
                ? event + " ".repeat(TEXT_LENGTH - event.length())
                : event.substring(0, TEXT_LENGTH);
        return new Profile(1, RecordParsers.amount(event), text);
    }

    public Profile plus(String event) {
        return new Profile(events + 1, total + RecordParsers.amount(event), firstEvent);
    }

    /** As {@link Answer#addIfClosed}, but every field counts. */
    public void addIfClosed(Answer answer, String user) {
        if (total >= RecordParsers.CLOSING_AMOUNT) {
            answer.add(user, 31 * (31 * total + events) + firstEvent.hashCode());
        }
    }
}
