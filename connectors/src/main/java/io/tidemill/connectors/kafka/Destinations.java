package io.tidemill.connectors.kafka;

import io.tidemill.rdd.TidemillException;
import io.tidemill.streaming.connector.UnavailableException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.kafka.clients.admin.Config;
import org.apache.kafka.clients.admin.ConfigEntry;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.Node;
import org.apache.kafka.common.config.ConfigResource;
import org.apache.kafka.common.errors.AuthorizationException;
import org.apache.kafka.common.errors.TopicExistsException;
import org.jspecify.annotations.Nullable;

/**
 * Makes sure that a sink's topics exist before it sends to them, because to a producer a missing topic looks like an
 * outage, and would be waited for without end. Safe to use from any thread.
 */
final class Destinations {
    private static final int MOST_REPLICAS = 3;

    private final Cluster cluster;
    private final Map<String, Integer> partitionCounts = new ConcurrentHashMap<>();

    Destinations(Cluster cluster) {
        this.cluster = cluster;
    }

    /** Asks the cluster only about a topic or partition that it has not met before. */
    void require(String topic, @Nullable Integer partition) {
        int wanted = partition == null ? 0 : partition;
        if (wanted < partitionCounts.getOrDefault(topic, 0)) {
            return;
        }
        Cluster.Topic found = cluster.describe(Topics.checkName(topic));
        if (found == null && !brokersCreateTopics()) {
            throw cluster.unknownTopic(topic);
        }
        if (found != null && wanted >= found.partitions()) {
            throw new TidemillException(
                    "Topic '%s' on %s has no partition %d. Choose one below %d, or leave the choice to Kafka."
                            .formatted(topic, cluster.kafka(), wanted, found.partitions()));
        }
        partitionCounts.put(topic, found == null ? 1 : found.partitions());
    }

    /** Creates a topic of one partition if it is missing, and otherwise checks that its records never expire. */
    void requireCompacted(String topic, Map<String, String> settings) {
        if (cluster.describe(topic) != null) {
            Optional<String> policy = setting(new ConfigResource(ConfigResource.Type.TOPIC, topic), "cleanup.policy");
            if (policy.isPresent() && !policy.get().equals("compact")) {
                throw new TidemillException(
                        "Progress topic '%s' on %s has cleanup.policy=%s, so it could forget what was written. Set it to compact."
                                .formatted(topic, cluster.kafka(), policy.get()));
            }
            return;
        }
        short replicas = (short) Math.min(MOST_REPLICAS, brokers().size());
        try {
            cluster.await(
                    "create the progress topic '" + topic + "'",
                    cluster.admin()
                            .createTopics(List.of(new NewTopic(topic, 1, replicas).configs(settings)))
                            .all());
        } catch (TidemillException e) {
            if (!Failures.causedBy(e, TopicExistsException.class)) {
                throw e;
            }
        }
    }

    private boolean brokersCreateTopics() {
        ConfigResource broker =
                new ConfigResource(ConfigResource.Type.BROKER, brokers().get(0).idString());
        return setting(broker, "auto.create.topics.enable").equals(Optional.of("true"));
    }

    private List<Node> brokers() {
        List<Node> brokers = List.copyOf(cluster.await(
                "list the brokers", cluster.admin().describeCluster().nodes()));
        if (brokers.isEmpty()) {
            throw new UnavailableException(cluster.kafka() + " has no live broker yet. Check its log.", null);
        }
        return brokers;
    }

    /** Empty if this client may not see it. */
    private Optional<String> setting(ConfigResource owner, String name) {
        try {
            Map<ConfigResource, Config> settings = cluster.await(
                    "look up " + name,
                    cluster.admin().describeConfigs(List.of(owner)).all());
            return Optional.ofNullable(settings.get(owner))
                    .map(all -> all.get(name))
                    .map(ConfigEntry::value);
        } catch (TidemillException e) {
            if (Failures.causedBy(e, AuthorizationException.class)) {
                return Optional.empty();
            }
            throw e;
        }
    }
}
