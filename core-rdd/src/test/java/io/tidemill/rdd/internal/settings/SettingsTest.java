package io.tidemill.rdd.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Tidemill;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
    @Test
    void aMisspeltNameIsRefusedWithTheNearest() {
        assertThatThrownBy(() -> Settings.of(Map.of("tidemill.memroy", "1g")))
                .isInstanceOf(IllegalArgumentException.class)
                .hasMessageContainingAll("tidemill.memroy", "The nearest is tidemill.memory");
    }

    @ParameterizedTest
    @ValueSource(strings = {"", "lots", "-1g", "1.5g", "12", "99999999999t"})
    void aBadValueIsRefusedAtOnce(String text) {
        assertThatThrownBy(() -> Settings.of(Map.of("tidemill.memory", text)))
                .hasMessageContainingAll("tidemill.memory cannot be '" + text + "'", "512m");
    }

    @Test
    void valuesAreParsedAndTheRestKeepTheirDefaults() {
        Settings settings = Settings.of(Map.of("tidemill.memory", " 3 GB ", "tidemill.strict", "TRUE"));

        assertThat(settings.get(CoreSettings.MEMORY)).isEqualTo(3L << 30);
        assertThat(settings.get(CoreSettings.STRICT)).isTrue();
        assertThat(settings.get(CoreSettings.TASK_ATTEMPTS)).isEqualTo(4);
        assertThat(Setting.duration("tidemill.wait", Duration.ZERO).parse("250ms"))
                .isEqualTo(Duration.ofMillis(250));
    }

    @ParameterizedTest
    @ValueSource(strings = {"local[0]", "local[two]", "local[2", "local[]", "elsewhere"})
    void aMasterThatNothingServesIsNamed(String master) {
        assertThatThrownBy(() -> Tidemill.create(Map.of("tidemill.master", master)))
                .hasMessageContainingAll(master, "local[*]");
    }
}
