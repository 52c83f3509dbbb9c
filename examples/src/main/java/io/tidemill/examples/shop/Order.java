package io.tidemill.examples.shop;

import java.time.LocalDate;
import java.time.YearMonth;

/** A row of {@code id,day,customer}, such as {@code 7,2025-01-31,c12}. */
public record Order(long id, LocalDate day, String customer) {
    public YearMonth month() {
        return YearMonth.from(day);
    }
}
