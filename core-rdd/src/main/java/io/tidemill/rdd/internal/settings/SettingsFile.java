package io.tidemill.rdd.internal.settings;

import java.io.IOException;
import java.io.StringReader;
import java.nio.charset.CharacterCodingException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Properties;
import java.util.TreeMap;

/** Reads a properties file of settings. */
final class SettingsFile {
    private static final String BYTE_ORDER_MARK = "\uFEFF";

    private SettingsFile() {}

    /** @param namedBy where the file's name came from, for messages */
    static Map<String, String> read(Path file, String namedBy) {
        // Each mill reads it, and the second would find a pipe empty.
        if (!Files.isRegularFile(file)) {
            throw refusal(file, namedBy, Files.exists(file) ? "is not a regular file" : "does not exist");
        }
        Properties properties = new Properties();
        try {
            String text = Files.readString(file);
            properties.load(new StringReader(text.startsWith(BYTE_ORDER_MARK) ? text.substring(1) : text));
        } catch (CharacterCodingException e) {
            throw refusal(file, namedBy, "is not UTF-8 text");
        } catch (IOException e) {
            throw refusal(file, namedBy, "cannot be read: " + e);
        } catch (IllegalArgumentException e) {
            throw refusal(file, namedBy, "has a backslash before a u, which must be doubled");
        }
        Map<String, String> settings = new TreeMap<>();
        for (String name : properties.stringPropertyNames()) {
            String value = properties.getProperty(name, "");
            // A secret on a line of its own, perhaps in Base64, would be quoted as an unknown name.
            if (value.matches("=*") && !name.startsWith(Settings.PREFIX) && !name.startsWith("spark.")) {
                throw refusal(file, namedBy, "has a line without a setting's name");
            }
            // The next setting would be lost, or quoted as part of a wrong value.
            if (value.matches("(?s).*(tidemill|spark)\\.[\\w.]+ *=.*") && !name.startsWith("spark.")) {
                throw refusal(
                        file,
                        namedBy,
                        "has another setting in the value of " + name + ", as after a backslash at a line's end");
            }
            settings.put(name, value);
        }
        if (settings.containsKey(CoreSettings.FILE.name())) {
            throw refusal(file, namedBy, "sets " + CoreSettings.FILE + ", but only one file is read");
        }
        return settings;
    }

    private static IllegalArgumentException refusal(Path file, String namedBy, String fault) {
        return new IllegalArgumentException(
                "The settings file %s%s %s. Give a file of lines such as tidemill.memory=2g."
                        .formatted(file, namedBy, fault));
    }
}
