package io.tidemill.console.internal.history;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class SafeTextTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
            postgres://ada:p@ss@db/shop | postgres://ada:***@db/shop
            postgres://ada:hi/gh+tide@db/shop | postgres://ada:***@db/shop
            amqp://ada@quay:12/34@db/shop | amqp://ada@quay:***@db/shop
            jdbc:oracle:thin:ada/hi/gh@//db:1521 | jdbc:oracle:thin:ada/***@//db:1521
            jdbc:oracle:thin:ada/"high tide"@db | jdbc:oracle:thin:ada/***@db
            ?user=ada&Password=tide&ssl=true | ?user=ada&Password=***&ssl=true
            required password="high tide"; | required password=***;
            {"api_key": "tide"} | {"api_key": ***}
            fs.s3a.secret.key=tide, again | fs.s3a.secret.key=*** again
            basic.auth.user.info=ada:tide | basic.auth.user.info=***
            ?sv=2024&sig=tide&sp=r | ?sv=2024&sig=***&sp=r
            password="hi\\"gh tide" user=ada | password=*** user=ada
            {\\"token\\":\\"high tide\\"} | {\\"token\\":***}
            ;password={hi;gh};user=ada | ;password=***;user=ada
            jdbc:oracle:thin:ada/tide@db:1521 | jdbc:oracle:thin:ada/***@db:1521
            Authorization: Basic dGlkZQ== | Authorization: Basic ***
            AUTHORIZATION BASIC dGlkZQ | AUTHORIZATION BASIC ***
            refused Bearer dGlkZQ twice | refused Bearer *** twice
            Unexpected token: '}' | Unexpected token: '}'
            Bad token: "]" at line 3 | Bad token: "]" at line 3
            Unexpected token: END_OBJECT, token: tide | Unexpected token: END_OBJECT, token: ***
            Unexpected token: eyJhbGciOiJIUzI1NiJ9.e30 | Unexpected token: ***
            Invalid token: 'tide' | Invalid token: ***
            token: '}tide' | token: ***
            password: '}' | password: ***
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
