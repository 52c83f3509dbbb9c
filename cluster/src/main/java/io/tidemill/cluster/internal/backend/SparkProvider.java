package io.tidemill.cluster.internal.backend;

import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.BackendProvider;
import io.tidemill.rdd.internal.settings.Settings;
import io.tidemill.rdd.internal.support.Redactor;
import java.util.Optional;

/** Offers the Spark backend. It names no class of Spark's, so it loads where Spark is missing. */
public final class SparkProvider implements BackendProvider {
    @Override
    public boolean accepts(String master) {
        return master.startsWith("spark://")
                || master.startsWith("k8s://")
                || master.equals("yarn")
                || impliedMaster().equals(Optional.of(master));
    }

    @Override
    public Optional<String> impliedMaster() {
        boolean submitted = System.getProperty("spark.submit.deployMode") != null;
        return submitted ? Optional.ofNullable(System.getProperty("spark.master")) : Optional.empty();
    }

    @Override
    public Backend open(String master, Settings settings) {
        if (SparkProvider.class.getClassLoader().getResource("org/apache/spark/SparkContext.class") == null) {
            throw new TidemillException(
                    "The master " + Redactor.redactAddress(master)
                            + " needs Spark, which is not on the class path. Start the program with"
                            + " 'tidemill run --master', with spark-submit, or on the class path of 'tidemill classpath --cluster'.");
        }
        if (master.startsWith("spark://") && !Redactor.redactAddress(master).equals(master)) {
            // Spark would use no such password, and would write it into its log.
            throw new IllegalArgumentException("The master %s has a user or a parameter. Give only its host and port."
                    .formatted(Redactor.redactAddress(master)));
        }
        return SparkVersion.startOn(SparkProvider.class.getClassLoader(), () -> SparkBackend.open(master, settings));
    }
}
