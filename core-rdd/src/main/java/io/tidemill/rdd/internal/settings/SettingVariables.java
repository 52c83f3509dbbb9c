package io.tidemill.rdd.internal.settings;

import java.util.Collection;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;
import org.slf4j.LoggerFactory;

/** Matches environment variables with settings. Others own variables that begin like ours, so none is refused. */
final class SettingVariables {
    private static final int MOST_SLIPS = 2;
    /** The launcher reads the environment, and then each mill. */
    private static final Set<String> WARNED_OF = ConcurrentHashMap.newKeySet();

    private SettingVariables() {}

    /** Those that may be settings. An empty one counts as unset, which is what a template makes of a missing value. */
    static Map<String, String> candidates(Map<String, String> environment) {
        Map<String, String> candidates = new TreeMap<>();
        for (Map.Entry<String, String> variable : environment.entrySet()) {
            String name = variable.getKey();
            String value = variable.getValue();
            // Kubernetes tells each pod of a service NAME in NAME_PORT, as in
            // TIDEMILL_CONSOLE_PORT=tcp://10.0.0.1:4040.
            if (name.startsWith("TIDEMILL_")
                    && !value.isBlank()
                    && !(name.endsWith("_PORT") && value.matches("(tcp|udp|sctp)://.*"))) {
                candidates.put(name, value);
            }
        }
        return candidates;
    }

    /** For each variable that is a setting, that setting's name. It warns of one that nearly is. */
    static Map<String, String> match(Collection<String> variables, Collection<String> settings) {
        Map<String, String> byLetters = new HashMap<>();
        settings.forEach(setting -> byLetters.put(lettersOf(setting), setting));
        Map<String, String> matched = new TreeMap<>();
        for (String variable : variables) {
            String letters = lettersOf(variable);
            String nearest = EditDistance.nearest(letters, byLetters.keySet());
            String setting = byLetters.getOrDefault(nearest, nearest);
            if (nearest.equals(letters)) {
                matched.put(variable, setting);
            } else if (EditDistance.distance(letters, nearest) <= MOST_SLIPS && WARNED_OF.add(variable)) {
                LoggerFactory.getLogger(SettingVariables.class)
                        .warn(
                                "The variable {} is no setting, and is ignored. The nearest is {}.",
                                variable,
                                of(setting));
            }
        }
        return matched;
    }

    /** The variable for a setting, such as {@code TIDEMILL_STATE_CACHE_MEMORY}. */
    static String of(String setting) {
        return setting.replaceAll("\\.|(?=[A-Z])", "_").toUpperCase(Locale.ROOT);
    }

    private static String lettersOf(String name) {
        return name.replace(".", "").replace("_", "").toLowerCase(Locale.ROOT);
    }
}
