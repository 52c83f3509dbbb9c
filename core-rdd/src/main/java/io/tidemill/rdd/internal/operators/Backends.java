package io.tidemill.rdd.internal.operators;

import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.BackendProvider;
import io.tidemill.rdd.internal.embedded.EmbeddedBackend;
import io.tidemill.rdd.internal.settings.CoreSettings;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.support.Redactor;
import java.util.Optional;
import java.util.ServiceLoader;

/** Starts the backend that {@code tidemill.master} names. */
final class Backends {
    private static final int MAX_THREADS = 4096;

    private Backends() {}

    /**
     * A new backend, which the caller closes.
     *
     * @throws IllegalArgumentException if no backend on the class path serves the master
     */
    static Backend open(Settings settings) {
        if (!settings.isSet(CoreSettings.MASTER)) {
            for (BackendProvider provider : providers()) {
                Optional<String> implied = provider.impliedMaster();
                if (implied.isPresent()) {
                    return provider.open(implied.get(), settings);
                }
            }
        }
        String master = settings.get(CoreSettings.MASTER);
        if (master.equals("local") || master.startsWith("local[")) {
            return new EmbeddedBackend(settings, threadsOf(master, settings.originOf(CoreSettings.MASTER)));
        }
        for (BackendProvider provider : providers()) {
            if (provider.accepts(master)) {
                return provider.open(master, settings);
            }
        }
        throw new IllegalArgumentException(
                "Nothing on the class path can run jobs on the master '%s'%s. Set %s to local[*] or local[N], or add tidemill-cluster."
                        .formatted(
                                Redactor.redactAddress(master),
                                settings.originOf(CoreSettings.MASTER),
                                CoreSettings.MASTER));
    }

    private static Iterable<BackendProvider> providers() {
        return ServiceLoader.load(BackendProvider.class, Backends.class.getClassLoader());
    }

    private static int threadsOf(String master, String origin) {
        if (master.equals("local")) {
            return 1;
        }
        if (master.equals("local[*]")) {
            return Runtime.getRuntime().availableProcessors();
        }
        int threads;
        try {
            threads = master.endsWith("]") ? Integer.parseInt(master, "local[".length(), master.length() - 1, 10) : 0;
        } catch (NumberFormatException e) {
            threads = 0;
        }
        if (threads < 1 || threads > MAX_THREADS) {
            throw new IllegalArgumentException(
                    "The master '%s'%s gives no number of threads from 1 to %d. Use local[4], say, or local[*] for one for each core."
                            .formatted(Redactor.redactAddress(master), origin, MAX_THREADS));
        }
        return threads;
    }
}
