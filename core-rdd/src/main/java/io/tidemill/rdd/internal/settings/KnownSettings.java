package io.tidemill.rdd.internal.settings;

import java.util.HashMap;
import java.util.Map;
import java.util.ServiceLoader;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** The settings of the modules on the class path. For one thread. */
final class KnownSettings {
    private final Map<String, Setting<?>> known = new HashMap<>();
    private boolean searched;

    KnownSettings() {
        learn(new CoreSettings());
    }

    @Nullable
    Setting<?> find(String name) {
        // Searching the class path slows start-up, so it waits for a name that needs it.
        return known.containsKey(name) || names().contains(name) ? known.get(name) : null;
    }

    /** @param origin as {@link Settings#originOf} gives it */
    Setting<?> require(String name, String origin) {
        Setting<?> setting = find(name);
        if (setting == null) {
            throw new IllegalArgumentException(
                    "There is no setting %s%s in the Tidemill modules on the class path. The nearest is %s; docs/settings.md lists them all."
                            .formatted(name, origin, EditDistance.nearest(name, names())));
        }
        return setting;
    }

    Set<String> names() {
        if (!searched) {
            searched = true;
            ServiceLoader.load(SettingCatalog.class, KnownSettings.class.getClassLoader())
                    .forEach(this::learn);
        }
        return known.keySet();
    }

    private void learn(SettingCatalog catalog) {
        for (Setting<?> setting : catalog.settings()) {
            known.put(setting.name(), setting);
        }
    }
}
