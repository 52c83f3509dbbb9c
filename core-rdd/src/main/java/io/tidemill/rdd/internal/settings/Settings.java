package io.tidemill.rdd.internal.settings;

import io.tidemill.rdd.internal.serial.Immutable;
import java.io.Serializable;
import java.util.HashSet;
import java.util.Map;
import java.util.Properties;
import java.util.Set;

/** The settings that a mill was given, all checked when it is created. */
public final class Settings implements Serializable, Immutable {
    /** Before a setting's name, makes a system property that yields to every other place. It is for the launcher. */
    public static final String DEFAULT_PREFIX = "default.";

    static final String PREFIX = "tidemill.";

    private static final long serialVersionUID = 1L;

    private final Map<String, String> given;

    /** Only the driver needs these two, and the second may hold secrets. */
    private final transient Map<String, String> origins;

    private final transient Map<String, String> forCluster;

    Settings(Map<String, String> given, Map<String, String> origins, Map<String, String> forCluster) {
        this.given = Map.copyOf(given);
        this.origins = Map.copyOf(origins);
        this.forCluster = Map.copyOf(forCluster);
    }

    /**
     * Each setting from the first that has it of {@code overrides}, the system properties, the environment and the file
     * that those name, checked as by {@link #of}.
     */
    public static Settings load(Map<String, String> overrides) {
        return load(overrides, System.getProperties(), System.getenv());
    }

    static Settings load(Map<String, String> overrides, Properties system, Map<String, String> environment) {
        return new SettingLayers()
                .add(overrides, "")
                .addProperties(system, "")
                .addVariables(environment)
                .addFile()
                .addProperties(system, DEFAULT_PREFIX)
                .settings();
    }

    /**
     * Exactly these settings, which may also be Spark's.
     *
     * @throws IllegalArgumentException for an unknown name or a bad value
     */
    public static Settings of(Map<String, String> given) {
        return new SettingLayers().add(given, "").settings();
    }

    /** Checks settings that came from {@code place} as {@link #of} does, and returns them under Tidemill's names. */
    public static Map<String, String> checked(Map<String, String> given, String place) {
        return new SettingLayers().add(given, " (from " + place + ")").settings().given;
    }

    /** The given value, or the default. Parses on every call. */
    public <T> T get(Setting<T> setting) {
        String text = given.get(setting.name());
        return text == null ? setting.defaultValue() : setting.parse(text);
    }

    /** Where a value came from, to follow it in a message: a space and a remark in brackets, or nothing. Only for the driver. */
    public String originOf(Setting<?> setting) {
        return origins.getOrDefault(setting.name(), "");
    }

    /** Those of Spark's settings that are a cluster's business. Only for the driver. */
    public Map<String, String> forCluster() {
        return forCluster;
    }

    /** Whether a value was given. */
    public boolean isSet(Setting<?> setting) {
        return given.containsKey(setting.name());
    }

    /** Whether a setting of another module than this one was given. */
    public boolean reachBeyondCore() {
        Set<String> others = new HashSet<>(given.keySet());
        for (Setting<?> setting : new CoreSettings().settings()) {
            others.remove(setting.name());
        }
        return !others.isEmpty();
    }
}
