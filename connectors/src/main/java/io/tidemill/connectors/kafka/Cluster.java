package io.tidemill.connectors.kafka;

import io.tidemill.rdd.TidemillException;
import io.tidemill.streaming.connector.Resources;
import io.tidemill.streaming.connector.UnavailableException;
import java.io.IOException;
import java.net.ConnectException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.ListOffsetsOptions;
import org.apache.kafka.clients.admin.OffsetSpec;
import org.apache.kafka.clients.admin.TopicDescription;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.TopicPartition;
import org.apache.kafka.common.errors.InterruptException;
import org.apache.kafka.common.errors.UnknownTopicOrPartitionException;
import org.jspecify.annotations.Nullable;

/**
 * Questions about a cluster's topics and offsets. They go through an admin client, where no fetch can stand in their
 * way. Every call ends in bounded time and on an interrupt. Safe to use from any thread.
 */
final class Cluster implements AutoCloseable {
    /** After this long without an answer, it is worth finding out whether anything listens at all. */
    private static final int SUSPICIOUS_MILLIS = 1000;

    private static final Duration THREAD_END_LIMIT = Duration.ofSeconds(5);

    private final ClientProperties kafka;
    private final Admin admin;

    /** A topic as the cluster has it now. */
    record Topic(String name, TopicIdentity identity, int partitions) {}

    Cluster(ClientProperties kafka) {
        this.kafka = kafka;
        this.admin = kafka.create(Map.of(), Map.of(), Admin::create);
    }

    /** The one that this JVM's planners and readers share. The resources close it. */
    static Cluster in(Resources resources, ClientProperties kafka) throws Exception {
        return resources.get(kafka, Cluster.class, () -> new Cluster(kafka));
    }

    ClientProperties kafka() {
        return kafka;
    }

    Admin admin() {
        return admin;
    }

    String id() {
        return String.valueOf(await("find the cluster", admin.describeCluster().clusterId()));
    }

    Set<String> topicNames() {
        return await("list the topics", admin.listTopics().names());
    }

    /** Those of the topics that exist, by name. */
    Map<String, Topic> describe(String clusterId, Collection<String> names) {
        Map<String, Topic> topics = new TreeMap<>();
        admin.describeTopics(names).topicNameValues().forEach((name, answer) -> {
            TopicDescription found = awaitTopic(name, answer);
            if (found != null) {
                TopicIdentity identity = new TopicIdentity(clusterId, String.valueOf(found.topicId()));
                topics.put(name, new Topic(name, identity, found.partitions().size()));
            }
        });
        return topics;
    }

    @Nullable
    Topic describe(String name) {
        return describe(id(), List.of(name)).get(name);
    }

    Map<TopicPartition, Long> firstOffsets(Collection<TopicPartition> partitions) {
        return offsets(partitions, OffsetSpec.earliest(), IsolationLevel.READ_UNCOMMITTED);
    }

    /** Where reading stops: before the first open transaction, unless the application reads uncommitted records. */
    Map<TopicPartition, Long> readableEnds(Collection<TopicPartition> partitions) {
        return offsets(partitions, OffsetSpec.latest(), kafka.isolation());
    }

    long firstOffset(TopicPartition partition) {
        return firstOffsets(List.of(partition)).getOrDefault(partition, 0L);
    }

    /** The end of the log, open transactions included. */
    long logEnd(TopicPartition partition) {
        return offsets(List.of(partition), OffsetSpec.latest(), IsolationLevel.READ_UNCOMMITTED)
                .getOrDefault(partition, 0L);
    }

    /** An offset is negative where no record answers to {@code wanted}. */
    Map<TopicPartition, Long> offsets(
            Collection<TopicPartition> partitions, OffsetSpec wanted, IsolationLevel isolation) {
        Map<TopicPartition, Long> offsets = new HashMap<>();
        if (!partitions.isEmpty()) {
            Map<TopicPartition, OffsetSpec> question = new HashMap<>();
            partitions.forEach(partition -> question.put(partition, wanted));
            await(
                            "look up offsets",
                            admin.listOffsets(question, new ListOffsetsOptions(isolation))
                                    .all())
                    .forEach((partition, answer) -> offsets.put(partition, answer.offset()));
        }
        return offsets;
    }

    TidemillException unknownTopic(String name) {
        return new TidemillException(
                "Topic '%s' does not exist on %s. Check its name, or create it.".formatted(name, kafka));
    }

    /** @param action completes "Could not ..." */
    <T extends @Nullable Object> T await(String action, Future<T> answer) {
        try {
            try {
                return answer.get(SUSPICIOUS_MILLIS, TimeUnit.MILLISECONDS);
            } catch (TimeoutException slow) {
                if (kafka.addresses().stream().allMatch(Cluster::refusesConnections)) {
                    throw new UnavailableException(
                            "Could not reach %s: no broker accepts connections there. Check the address, and that the broker is up."
                                    .formatted(kafka),
                            null);
                }
                return answer.get();
            }
        } catch (ExecutionException e) {
            throw Failures.of(kafka, action, e.getCause() == null ? e : e.getCause());
        } catch (InterruptedException e) {
            throw new InterruptException(e);
        }
    }

    @Override
    public void close() {
        Failures.closeUninterrupted(() -> {
            // One limit bounds both the open calls and the wait for the client's thread, and only the thread needs
            // time.
            admin.close(Duration.ofMillis(1));
            admin.close(THREAD_END_LIMIT);
        });
    }

    private @Nullable TopicDescription awaitTopic(String name, KafkaFuture<TopicDescription> answer) {
        try {
            return await("describe topic '" + name + "'", answer);
        } catch (UnavailableException e) {
            if (Failures.causedBy(e, UnknownTopicOrPartitionException.class)) {
                return null;
            }
            throw e;
        }
    }

    /** Kafka's clients retry a refused connection in silence until their time is up. */
    private static boolean refusesConnections(InetSocketAddress address) {
        try (Socket socket = new Socket()) {
            socket.connect(new InetSocketAddress(address.getHostString(), address.getPort()), SUSPICIOUS_MILLIS);
            return false;
        } catch (IOException e) {
            return e instanceof ConnectException;
        }
    }
}
