package io.tidemill.connectors.kafka;

import io.tidemill.rdd.internal.settings.Spelling;
import java.util.HashSet;
import java.util.Set;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Points out a misspelt client property, which Kafka's clients would pass over. */
final class PropertyNames {
    private static final Logger LOG = LoggerFactory.getLogger(PropertyNames.class);
    private static final int MOST_SLIPS = 2;

    private PropertyNames() {}

    /** An unknown name cannot be refused, because serializers and plug-ins have properties of their own. */
    static void warnIfMisspelt(String name) {
        Set<String> known = new HashSet<>(ConsumerConfig.configNames());
        if (known.contains(name)) {
            return;
        }
        known.addAll(ProducerConfig.configNames());
        known.addAll(AdminClientConfig.configNames());
        String nearest = Spelling.nearest(name, known);
        if (!nearest.equals(name) && Spelling.distance(name, nearest) <= MOST_SLIPS) {
            LOG.warn("Kafka's clients have no property '{}', and will ignore it. Did you mean '{}'?", name, nearest);
        }
    }
}
