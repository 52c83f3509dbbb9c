package io.tidemill.formats.internal.csv;

import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.values.Spelling;
import io.tidemill.formats.internal.values.Spelling.Mark;
import io.tidemill.formats.internal.values.TextFormats;
import io.tidemill.formats.internal.values.WrittenNumber;
import io.tidemill.formats.internal.values.WrittenTime;
import io.tidemill.rdd.internal.text.TerminalText;
import java.io.Serializable;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** What a column's cells show of its spelling. A cell such as 2.5 or 28/1/2024 settles those such as 1.250 and 3/4/2024. */
public final class SpellingEvidence implements Serializable {
    private static final long serialVersionUID = 1;
    private static final int GROUP_DIGITS = 3;

    private final String column;
    private final boolean whole;
    private final boolean declared;

    private boolean point;
    /** The first number whose comma can only mark decimals, or whose points can only group thousands. */
    private @Nullable String commaNumber;

    private @Nullable String doubtfulPoint;
    private @Nullable String doubtfulComma;
    /** Whether a number with a decimal comma also has groups, which no list has. */
    private boolean grouped;

    private boolean endsInZero;
    private boolean besideWholeNumbers;
    private String currency = "";
    private boolean mixesCurrencies;

    private boolean dayFirst;
    private boolean monthFirst;
    private @Nullable String doubtfulDate;

    /** {@code whole} says that the column is {@code declared} to hold whole numbers. */
    public SpellingEvidence(String column, boolean whole, boolean declared) {
        this.column = column;
        this.whole = whole;
        this.declared = declared;
    }

    /** Returns the number in a trimmed cell, if it has one. */
    public @Nullable WrittenNumber seeNumber(String cell) {
        int dot = cell.indexOf('.');
        if (WrittenNumber.isPlain(cell) && (dot < 0 || dot != cell.length() - 1 - GROUP_DIGITS)) {
            point |= dot >= 0;
            besideWholeNumbers |= dot < 0 && cell.length() <= GROUP_DIGITS;
            return new WrittenNumber(cell, dot < 0 ? cell : null, "");
        }
        WrittenNumber number = WrittenNumber.of(cell);
        if (number != null) {
            point |= number.byComma() == null;
            commaNumber = commaNumber == null && number.byPoint() == null ? cell : commaNumber;
            grouped |= number.byPoint() == null && dot >= 0;
            seeCurrency(number.currency());
            if (number.isAmbiguous() && dot >= 0) {
                doubtfulPoint = Objects.requireNonNullElse(doubtfulPoint, cell);
                endsInZero |= cell.endsWith("0");
            } else if (number.isAmbiguous()) {
                doubtfulComma = Objects.requireNonNullElse(doubtfulComma, cell);
            }
        }
        return number;
    }

    private void seeCurrency(String sign) {
        mixesCurrencies |= !sign.isEmpty() && !currency.isEmpty() && !sign.equals(currency);
        currency = currency.isEmpty() ? sign : currency;
    }

    /** Returns the date or time in a trimmed cell, if it has one. */
    public @Nullable WrittenTime seeTime(String cell) {
        WrittenTime time = WrittenTime.of(cell);
        if (time != null) {
            dayFirst |= time.monthFirst() == null;
            monthFirst |= time.dayFirst() == null;
            doubtfulDate = doubtfulDate == null && time.isAmbiguous() ? cell : doubtfulDate;
        }
        return time;
    }

    public void merge(SpellingEvidence later) {
        point |= later.point;
        commaNumber = commaNumber == null ? later.commaNumber : commaNumber;
        doubtfulPoint = doubtfulPoint == null ? later.doubtfulPoint : doubtfulPoint;
        doubtfulComma = doubtfulComma == null ? later.doubtfulComma : doubtfulComma;
        grouped |= later.grouped;
        endsInZero |= later.endsInZero;
        besideWholeNumbers |= later.besideWholeNumbers;
        seeCurrency(later.currency);
        mixesCurrencies |= later.mixesCurrencies;
        dayFirst |= later.dayFirst;
        monthFirst |= later.monthFirst;
        doubtfulDate = doubtfulDate == null ? later.doubtfulDate : doubtfulDate;
    }

    public boolean mixesCurrencies() {
        return mixesCurrencies;
    }

    /** The spelling of a column of which nothing was seen. */
    public static Spelling unseen(CsvDialect dialect, TextFormats forms) {
        return settle(List.of(new SpellingEvidence("", false, true)), dialect, forms)
                .get(0);
    }

    /**
     * The spelling of each column of a table.
     *
     * @throws FormatException if a value stays ambiguous
     */
    public static List<Spelling> settle(List<SpellingEvidence> columns, CsvDialect dialect, TextFormats forms) {
        boolean points = columns.stream().anyMatch(column -> column.point);
        boolean commas = columns.stream().anyMatch(column -> column.commaNumber != null);
        Mark elsewhere = points == commas ? null : points ? Mark.POINT : Mark.COMMA;
        return columns.stream()
                .map(column -> new Spelling(
                        forms.decimalMark() == null
                                ? column.mark(dialect.separator(), elsewhere, forms.exact())
                                : forms.decimalMark().equals(".") ? Mark.POINT : Mark.COMMA,
                        column.order(),
                        column.currency))
                .toList();
    }

    private Mark mark(String separator, @Nullable Mark elsewhere, boolean forAClass) {
        boolean comma = commaNumber != null;
        boolean semicolons = separator.equals(";");
        if (point != comma) {
            // Quoted between commas, 1,5 may as well be a list.
            if (comma && !declared && !grouped && currency.isEmpty() && separator.equals(",")) {
                throw new FormatException(
                        ("the column %s holds cells such as %s, which may have a decimal comma or be a list. Set the"
                                        + " option decimalMark to \",\" for numbers, or to \".\" to keep them as text.")
                                .formatted(TerminalText.escape(column), ValueText.quoted(commaNumber)));
            }
            return point ? Mark.POINT : Mark.COMMA;
        } else if (doubtfulComma != null) {
            Mark mark = elsewhere == null && whole && separator.equals(",") ? Mark.POINT : elsewhere;
            if (mark == null || comma) {
                throw ambiguous(doubtfulComma, ',');
            }
            return mark;
        } else if (doubtfulPoint == null) {
            return semicolons || elsewhere == Mark.COMMA ? Mark.EITHER : Mark.LIKELY_POINT;
        } else if (elsewhere == Mark.COMMA && (whole || besideWholeNumbers)) {
            return Mark.COMMA;
        }
        // A program prints fractions with equal places or without the zeros at their ends, never 1.200 beside 950.
        boolean unlikeFractions = besideWholeNumbers && endsInZero;
        // A class may be shown only the first rows of a growing file, so its type alone is not enough.
        boolean vouchedFor = elsewhere == Mark.POINT || (declared && !whole && !forAClass);
        if (comma
                || elsewhere == Mark.COMMA
                || (semicolons && !vouchedFor)
                || (unlikeFractions && !separator.equals(","))) {
            throw ambiguous(doubtfulPoint, '.');
        }
        return Mark.POINT;
    }

    private FormatException ambiguous(String number, char mark) {
        return new FormatException(
                ("the column %s holds numbers such as %s, whose %s may mark decimals or group thousands. Set the option"
                                + " decimalMark to \"%c\" for decimals, or thousandsMark to \"%c\" for groups.")
                        .formatted(
                                TerminalText.escape(column),
                                ValueText.quoted(number),
                                mark == '.' ? "point" : "comma",
                                mark,
                                mark));
    }

    private @Nullable Boolean order() {
        if (dayFirst != monthFirst) {
            return dayFirst;
        } else if (doubtfulDate != null) {
            throw new FormatException(
                    ("the column %s holds dates such as %s, which may have the day or the month first. Set the option"
                                    + " dateFormat, or for times timestampFormat, to a pattern such as d/M/yyyy or M/d/yyyy.")
                            .formatted(TerminalText.escape(column), ValueText.quoted(doubtfulDate)));
        }
        return null;
    }
}
