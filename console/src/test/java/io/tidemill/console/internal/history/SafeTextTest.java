package io.tidemill.console.internal.history;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SafeTextTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            postgres://ada:p@ss@db/shop | postgres://ada:***@db/shop
            ?user=ada&Password=tide&ssl=true | ?user=ada&Password=***&ssl=true
            required password="high tide"; | required password=***;
            {"api_key": "tide"} | {"api_key": ***}
            Authorization: Basic dGlkZQ== | Authorization: Basic ***
            key 7 at http://db:5432/shop | key 7 at http://db:5432/shop
            """)
    void secretsAreStarredOutAndTheRestStays(String text, String shown) {
        assertThat(SafeText.of(text)).isEqualTo(shown);
    }

    @Test
    void longTextIsCut() {
        assertThat(SafeText.of("x".repeat(1_000_000))).hasSize(4001);
    }
}
