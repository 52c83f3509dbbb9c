package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.values.Appearance;
import io.tidemill.formats.internal.values.WrittenNumber;
import io.tidemill.rdd.internal.text.TerminalText;
import io.tidemill.sql.internal.execution.DoubtfulText;
import java.io.Serializable;
import java.util.EnumMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Notices that a column of text is really one of numbers or dates, and which value keeps it from being that. */
final class StrayValues implements Serializable {
    private static final long serialVersionUID = 1;

    /** More different words than this are no strays, unless they are {@link #RARE}. */
    private static final int FEW_WORDS = 10;

    private static final int RARE = 100;

    /** With so many more words than other values, a part of the input is not examined any further. */
    private static final int PLAINLY_TEXT = 1_000;

    private static final int LONGEST_WORD = 60;
    private static final int NO_FORM = 0;
    private static final int MIXED_FORMS = -1;
    private static final int DATE_CHARS = "2024-03-28".length();

    private record Example(String value, String place) implements Serializable {}

    private final Map<Appearance, Example> firsts = new EnumMap<>(Appearance.class);
    private final Set<String> words = new HashSet<>();
    private long numbers;
    private long dates;
    private long others;
    private String currency = "";
    private @Nullable Example priced;

    /** What all values have in common if they sort as text just as they would by their meaning. */
    private int form = NO_FORM;

    boolean isPlainlyText() {
        return others > PLAINLY_TEXT + numbers + dates && words.size() > 1;
    }

    /** {@code text} is trimmed. */
    void see(String text, Supplier<String> place) {
        if (isPlainlyText()) {
            others++;
        } else if (!text.isEmpty()) {
            see(text, Appearance.of(text), place);
        }
    }

    void see(String text, Appearance look, Supplier<String> place) {
        if (!firsts.containsKey(look)) {
            firsts.put(look, new Example(ValueText.quoted(text), place.get()));
        }
        if (look == Appearance.WORD || look == Appearance.CODE) {
            others++;
            seeWord(text);
        } else if (look.isDate()) {
            dates++;
        } else {
            numbers++;
        }
        WrittenNumber written = look == Appearance.WRITTEN_NUMBER ? WrittenNumber.of(text) : null;
        String sign = written == null ? "" : written.currency();
        if (!sign.isEmpty() && !sign.equals(currency) && !firsts.containsKey(Appearance.NUMBER_WITH_UNIT)) {
            seeCurrency(sign, new Example(ValueText.quoted(text), place.get()));
        }
        if (form != MIXED_FORMS) {
            seeForm(formOf(text, look));
        }
    }

    private void seeWord(String word) {
        if (words.size() <= FEW_WORDS) {
            words.add(word.substring(0, Math.min(word.length(), LONGEST_WORD)));
        }
    }

    /** Beside another currency, a sign is a unit that cannot be dropped. */
    private void seeCurrency(String sign, Example example) {
        if (priced == null) {
            currency = sign;
            priced = example;
        } else if (!sign.equals(currency)) {
            firsts.putIfAbsent(Appearance.NUMBER_WITH_UNIT, example);
        }
    }

    private void seeForm(int seen) {
        form = form == NO_FORM || form == seen ? seen : seen == NO_FORM ? form : MIXED_FORMS;
    }

    /** For a number the length of its whole part, and for a time its offset. */
    private static int formOf(String text, Appearance look) {
        if (look == Appearance.ISO_DATE) {
            int offset = Math.max(text.lastIndexOf('+'), text.lastIndexOf('-'));
            return offset < DATE_CHARS
                    ? Integer.MIN_VALUE
                    : Integer.MIN_VALUE | text.substring(offset).hashCode() << 1;
        } else if (look == Appearance.CLOCK_TIME && Character.isDigit(text.charAt(text.length() - 1))) {
            return 1 + text.indexOf(':');
        } else if (look == Appearance.WORD || look == Appearance.NUMBER_WITH_UNIT || look.isDate()) {
            return MIXED_FORMS;
        }
        for (int at = 0; at < text.length(); at++) {
            char letter = text.charAt(at);
            if ((letter < '0' || letter > '9') && letter != '.' && letter != ' ') {
                return MIXED_FORMS;
            }
        }
        int point = look == Appearance.NUMBER ? text.indexOf('.') : -1;
        return 1 + (point < 0 ? text.length() : point);
    }

    void merge(StrayValues later) {
        later.firsts.forEach(firsts::putIfAbsent);
        later.words.forEach(this::seeWord);
        numbers += later.numbers;
        dates += later.dates;
        others += later.others;
        if (later.priced != null) {
            seeCurrency(later.currency, later.priced);
        }
        seeForm(later.form);
    }

    /** For a column that has become text. Null if it is text indeed, or sorts right as it is. */
    @Nullable
    DoubtfulText doubt(String column, boolean csv) {
        long values = numbers + dates;
        boolean strays = (words.size() == 1 && values > 1)
                || (words.size() <= FEW_WORDS ? others <= values : others * RARE <= values);
        if (form != MIXED_FORMS || values == 0 || !strays) {
            return null;
        }
        boolean ofDates = dates > numbers;
        Appearance blamed = firsts.keySet().stream()
                .filter(look -> look == Appearance.WORD || look.isDate() != ofDates)
                .findFirst()
                .orElse(firsts.keySet().iterator().next());
        Example example = Objects.requireNonNull(firsts.get(blamed));
        String conversion = ofDates ? "to_date or to_timestamp" : "try_cast";
        return new DoubtfulText(
                TerminalText.escape(
                        ("%s: the column %s looks like %s, but holds the text %s. %s. A query can convert it with %s."
                                        + " If it is meant as text, cast it to string, or declare it so in a schema.")
                                .formatted(
                                        example.place,
                                        column,
                                        blamed == Appearance.CLOCK_TIME ? "times" : ofDates ? "dates" : "numbers",
                                        example.value,
                                        remedy(blamed, ofDates, csv),
                                        conversion)),
                firsts.containsKey(Appearance.WORD)
                        || firsts.containsKey(Appearance.NUMBER_WITH_UNIT)
                        || firsts.containsKey(Appearance.WRITTEN_NUMBER),
                Map.of());
    }

    private static String remedy(Appearance blamed, boolean ofDates, boolean csv) {
        if (blamed == Appearance.CLOCK_TIME) {
            return "Such text sorts right only on a 24-hour clock, with all hours of one length";
        } else if (!csv) {
            return ofDates
                    ? "Give a schema with the option dateFormat or timestampFormat"
                    : "Write its numbers without quotes or other signs";
        }
        return switch (blamed.isDate() == ofDates ? blamed : Appearance.WORD) {
            case WORD -> "Correct it, or set the option nullValue to it if it means no value";
            case CODE -> "Set the option keepLeadingZeros to false";
            case WRITTEN_NUMBER -> "Set the option decimalMark or thousandsMark";
            case NUMBER_WITH_UNIT -> "No option drops a unit or mixes currencies, so take the sign off with replace";
            case NUMBER -> "No type of numbers holds all of its values exactly";
            default -> "Set the option dateFormat or timestampFormat to a pattern such as d/M/yy";
        };
    }
}
