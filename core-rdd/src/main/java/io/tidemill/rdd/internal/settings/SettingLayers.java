package io.tidemill.rdd.internal.settings;

import java.nio.file.Path;
import java.util.HashMap;
import java.util.Map;
import java.util.Properties;

/** Gathers settings from one place after another. The first to give a setting decides it. For one thread. */
final class SettingLayers {
    private final KnownSettings known = new KnownSettings();
    private final Map<String, String> values = new HashMap<>();
    private final Map<String, String> origins = new HashMap<>();
    private final Map<String, String> forCluster = new HashMap<>();

    /** Adds settings that may also be Spark's. */
    SettingLayers add(Map<String, String> given, String origin) {
        Map<String, String> spark = new HashMap<>();
        for (Map.Entry<String, String> entry : given.entrySet()) {
            if (entry.getKey().startsWith("spark.")) {
                spark.put(entry.getKey(), entry.getValue());
            } else {
                add(entry.getKey(), entry.getKey(), entry.getValue(), origin);
            }
        }
        if (!spark.isEmpty()) {
            addSpark(SparkTranslation.of(spark, origin), given, origin);
        }
        return this;
    }

    private void addSpark(SparkTranslation spark, Map<String, String> given, String origin) {
        spark.forCluster().forEach(forCluster::putIfAbsent);
        spark.translated().forEach((name, value) -> {
            if (!given.getOrDefault(name, value).equals(value)) {
                throw new IllegalArgumentException(
                        "%s and %s%s are one setting, and are given different values. Keep one."
                                .formatted(SparkTranslation.nameOf(name), name, origin));
            }
            // Without its module it has nothing to act on.
            if (known.find(name) != null) {
                add(name, SparkTranslation.nameOf(name), value, origin);
            }
        });
    }

    /** Adds the properties that are {@code prefix} and a setting's name. */
    SettingLayers addProperties(Properties properties, String prefix) {
        String ours = prefix.concat(Settings.PREFIX);
        for (String key : properties.stringPropertyNames()) {
            if (key.startsWith(ours)) {
                add(key.substring(prefix.length()), key, properties.getProperty(key, ""), " (a system property)");
            }
        }
        return this;
    }

    SettingLayers addVariables(Map<String, String> environment) {
        Map<String, String> variables = SettingVariables.candidates(environment);
        if (!variables.isEmpty()) {
            SettingVariables.match(variables.keySet(), known.names())
                    .forEach((variable, name) -> add(
                            name, name, variables.getOrDefault(variable, ""), " (from the variable " + variable + ")"));
        }
        return this;
    }

    /** Adds the file that the settings so far name, if they do. */
    SettingLayers addFile() {
        String file = values.getOrDefault(CoreSettings.FILE.name(), "").strip();
        return file.isEmpty()
                ? this
                : add(
                        SettingsFile.read(Path.of(file), origins.getOrDefault(CoreSettings.FILE.name(), "")),
                        " (from the file " + file + ")");
    }

    Settings settings() {
        return new Settings(values, origins, forCluster);
    }

    private void add(String name, String givenAs, String value, String origin) {
        if (!values.containsKey(name)) {
            known.require(name, origin).parse(givenAs.concat(origin), value);
            values.put(name, value);
            origins.put(name, origin);
        }
    }
}
