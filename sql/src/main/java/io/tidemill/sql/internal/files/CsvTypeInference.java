package io.tidemill.sql.internal.files;

import io.tidemill.formats.internal.csv.CsvDialect;
import io.tidemill.formats.internal.csv.SpellingEvidence;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.values.Appearance;
import io.tidemill.formats.internal.values.Spelling;
import io.tidemill.formats.internal.values.TextFormats;
import io.tidemill.formats.internal.values.WrittenNumber;
import io.tidemill.sql.internal.execution.DoubtfulText;
import io.tidemill.sql.internal.files.TypeEvidence.Kind;
import java.io.Serializable;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Infers the type of one CSV column from its cells. */
final class CsvTypeInference implements Serializable {
    private static final long serialVersionUID = 1;
    private final TextFormats forms;
    private final CsvDialect dialect;
    private final boolean keepLeadingZeros;

    private final TypeEvidence evidence = new TypeEvidence();
    /** The numbers that wait for the column's decimal mark to be known, as each mark would have them. */
    private final TypeEvidence byPoint = new TypeEvidence();

    private final TypeEvidence byComma = new TypeEvidence();
    private final NumberLikeCodes codes = new NumberLikeCodes();
    private final StrayValues strays = new StrayValues();
    private final SpellingEvidence spelling;
    /** False while all cells are such as 10.200.100.101, 123 456 789 or (1), which need not be quantities. */
    private boolean hasQuantities;

    CsvTypeInference(String column, TextFormats forms, CsvDialect dialect, boolean keepLeadingZeros) {
        this.forms = forms;
        this.dialect = dialect;
        this.keepLeadingZeros = keepLeadingZeros;
        this.spelling = new SpellingEvidence(column, false, false);
    }

    void see(String cell, TextFormats.Codec codec, Supplier<String> place) {
        String text = cell.trim();
        if (text.isEmpty()) {
            return;
        }
        if (evidence.is(Kind.STRING) && strays.isPlainlyText()) {
            strays.see(text, place);
            return;
        }
        Kind patterned = forms.datePattern() != null && codec.parse(text, Scalar.DATE, Spelling.UNKNOWN) != null
                ? Kind.DATE
                : forms.timestampPattern() != null && codec.parse(text, Scalar.TIMESTAMP, Spelling.UNKNOWN) != null
                        ? Kind.TIMESTAMP
                        : null;
        Appearance look = patterned != null ? Appearance.WRITTEN_DATE : Appearance.of(text);
        if (look == Appearance.WORD && dialect.meansMissing(text)) {
            return;
        }
        strays.see(text, look, place);
        if (patterned != null) {
            evidence.see(patterned);
        } else if (look == Appearance.ISO_DATE || look == Appearance.WRITTEN_DATE) {
            evidence.see(kindOfTime(text, look));
        } else if (!evidence.is(Kind.STRING) && !seeNumber(WrittenNumber.narrow(text), codec)) {
            evidence.see(text.equalsIgnoreCase("true") || text.equalsIgnoreCase("false") ? Kind.BOOLEAN : Kind.STRING);
        }
    }

    private boolean seeNumber(String text, TextFormats.Codec codec) {
        String given = forms.decimalMark() == null ? null : codec.plainNumber(text);
        boolean plain = given != null && WrittenNumber.isPlain(given);
        WrittenNumber number = plain ? new WrittenNumber(given, given, "") : spelling.seeNumber(text);
        String reading = number == null ? null : readingOf(number);
        if (number == null || reading == null) {
            return false;
        }
        hasQuantities = hasQuantities
                || plain
                || (WrittenNumber.isPlain(text) && !Character.isLowerCase(text.charAt(0)))
                || !number.currency().isEmpty()
                || text.contains(",")
                || text.startsWith("\u2212")
                || reading.contains(".");
        codes.see(reading, keepLeadingZeros);
        if (number.isAmbiguous()) {
            evidence.see(Kind.NUMBER);
            byPoint.seeNumber(Objects.requireNonNull(number.byPoint()));
            byComma.seeNumber(Objects.requireNonNull(number.byComma()));
        } else {
            evidence.seeNumber(reading);
        }
        return true;
    }

    private @Nullable String readingOf(WrittenNumber number) {
        boolean comma = forms.decimalMark() == null
                ? number.byPoint() == null
                : forms.decimalMark().equals(",");
        return comma ? number.byComma() : number.byPoint();
    }

    private Kind kindOfTime(String text, Appearance look) {
        if (look == Appearance.WRITTEN_DATE) {
            spelling.seeTime(text);
        }
        boolean hasTime = WrittenNumber.narrow(text).indexOf(':') >= 0;
        return forms.patternOf(hasTime ? Scalar.TIMESTAMP : Scalar.DATE) != null
                ? Kind.STRING
                : hasTime ? Kind.TIMESTAMP : Kind.DATE;
    }

    void merge(CsvTypeInference later) {
        evidence.merge(later.evidence);
        byPoint.merge(later.byPoint);
        byComma.merge(later.byComma);
        hasQuantities |= later.hasQuantities;
        codes.merge(later.codes);
        strays.merge(later.strays);
        spelling.merge(later.spelling);
    }

    private boolean isText() {
        return evidence.is(Kind.STRING)
                || (evidence.is(Kind.NUMBER) && (codes.areFound() || !hasQuantities || spelling.mixesCurrencies()));
    }

    /** Text says nothing of how the file spells its values. */
    SpellingEvidence spelling() {
        return isText() ? new SpellingEvidence("", false, false) : spelling;
    }

    /** Call it only if the {@link #type} is a string. */
    @Nullable
    DoubtfulText doubt(String column) {
        return strays.doubt(column, true);
    }

    ValueType type(Spelling settled) {
        return isText()
                ? Scalar.STRING
                : evidence.merge(settled.decimalMark() == Spelling.Mark.COMMA ? byComma : byPoint)
                        .type(Scalar.INT);
    }
}
