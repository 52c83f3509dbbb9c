package io.tidemill.rdd.internal.settings;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Tidemill;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class SettingsTest {
    private final Properties system = new Properties();
    private final Map<String, String> environment = new HashMap<>();

    @TempDir
    Path directory;

    private Settings load() {
        return Settings.load(Map.of(), system, environment);
    }

    private Path file(String text) throws IOException {
        Path file = Files.writeString(directory.resolve("job.properties"), text);
        environment.put("TIDEMILL_SETTINGS", file.toString());
        return file;
    }

    @Test
    void theMapBeatsPropertiesWhichBeatVariablesWhichBeatTheFileWhichBeatsTheLaunchersDefaults() throws IOException {
        system.put("default.tidemill.task.attempts", "6");
        assertThat(load().get(CoreSettings.TASK_ATTEMPTS)).isEqualTo(6);
        file("\uFEFFspark.task.maxFailures = 5 \r\n# A remark\r\ntidemill.spill.directory=/marée\r\n");
        assertThat(load().get(CoreSettings.TASK_ATTEMPTS)).isEqualTo(5);
        environment.put("TIDEMILL_TASK_ATTEMPTS", "3");
        assertThat(load().get(CoreSettings.TASK_ATTEMPTS)).isEqualTo(3);
        system.put("tidemill.task.attempts", "2");
        assertThat(load().get(CoreSettings.TASK_ATTEMPTS)).isEqualTo(2);

        Settings all = Settings.load(Map.of("tidemill.task.attempts", "1"), system, environment);
        assertThat(all.get(CoreSettings.TASK_ATTEMPTS)).isEqualTo(1);
        assertThat(all.get(CoreSettings.SPILL_DIRECTORY)).isEqualTo("/marée");
    }

    @Test
    void aWrongValueIsRefusedWithItsPlace() throws IOException {
        Path file = file("tidemill.memory=lots");
        assertThatThrownBy(this::load).hasMessageContaining("tidemill.memory (from the file " + file + ") cannot be");
        environment.put("TIDEMILL_MEMORY", "more");
        assertThatThrownBy(this::load).hasMessageContaining("(from the variable TIDEMILL_MEMORY) cannot be 'more'");
        system.put("tidemill.memory", "most");
        assertThatThrownBy(this::load).hasMessageContaining("(a system property) cannot be 'most'");
    }

    @ParameterizedTest
    @CsvSource({
        "tidemill.memroy=hunter2, The nearest is tidemill.memory",
        "tidemil.strict=hunter2, The nearest is tidemill.strict",
        "spark.ssl.keyPassword=hunter2, cannot honour",
        "hunter2, line without a setting's name",
        "hunter2==, line without a setting's name",
        "'tidemill.spill.directory=D:\\\ntidemill.console.token=hunter2', another setting in the value",
        "tidemill.settings=hunter2, only one file",
        "tidemill.spill.directory=C:\\users\\hunter2, backslash",
    })
    void aMistakeInTheFileIsRefusedWithoutItsValue(String line, String message) throws IOException {
        Path file = file(line);

        assertThatThrownBy(this::load)
                .hasMessageContainingAll(file.toString(), message)
                .hasMessageNotContaining("hunter2");
    }

    @Test
    void aMissingFileIsRefusedWithWhatNamedIt() {
        environment.put("TIDEMILL_SETTINGS", "absent.properties");

        assertThatThrownBy(this::load).hasMessageContainingAll("absent.properties", "TIDEMILL_SETTINGS", "not exist");
    }

    @Test
    void variablesThatAreEmptyOrAnothersAreIgnored() {
        environment.putAll(Map.of(
                "TIDEMILL_PORT", "tcp://10.0.0.7:4040",
                "TIDEMILL_CONSOLE_PORT", "tcp://10.0.0.8:4040",
                "TIDEMILL_SERVICE_HOST", "10.0.0.7",
                "TIDEMILL_TRACE", "1",
                "TIDEMILL_MEMORY", ""));

        assertThat(load().isSet(CoreSettings.MEMORY)).isFalse();
        assertThat(SettingVariables.candidates(environment)).doesNotContainKey("TIDEMILL_CONSOLE_PORT");
    }

    @Test
    void aVariableHasTheWordsOfItsSetting() {
        String setting = "tidemill.state.cacheMemory";

        assertThat(SettingVariables.of(setting)).isEqualTo("TIDEMILL_STATE_CACHE_MEMORY");
        assertThat(SettingVariables.match(
                        List.of(
                                "TIDEMILL_STATE_CACHE_MEMORY",
                                "TIDEMILL_STATE_CACHEMEMORY",
                                "TIDEMILL_STATE_CASH_MEMORY"),
                        List.of(setting)))
                .containsOnlyKeys("TIDEMILL_STATE_CACHE_MEMORY", "TIDEMILL_STATE_CACHEMEMORY");
    }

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

    @ParameterizedTest
    @ValueSource(
            strings = {
                "mesos://ada:hunter2@quay:5050",
                "ada:x@hunter2@quay",
                "mesos://quay?password=hunter2",
                "local[quay,password=hunter2]"
            })
    void aPasswordInARefusedMasterIsHidden(String master) {
        assertThatThrownBy(() -> Tidemill.create(Map.of("tidemill.master", master)))
                .hasMessageContainingAll("quay", "***")
                .hasMessageNotContaining("hunter2");
    }
}
