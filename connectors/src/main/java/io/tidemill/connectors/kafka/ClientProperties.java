package io.tidemill.connectors.kafka;

import io.tidemill.rdd.internal.settings.EditDistance;
import java.io.Serializable;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.apache.kafka.clients.admin.AdminClientConfig;
import org.apache.kafka.clients.consumer.ConsumerConfig;
import org.apache.kafka.clients.producer.ProducerConfig;
import org.apache.kafka.common.IsolationLevel;
import org.apache.kafka.common.config.types.Password;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * A cluster's address and the application's client properties. They may hold secrets, so they are never printed.
 *
 * @param given all of them, as text
 * @param typed those that were given as a class, a number or the like, which is how a serializer expects them
 */
record ClientProperties(String servers, Map<String, String> given, Map<String, Object> typed) implements Serializable {
    private static final Pattern ADDRESS = Pattern.compile("(?:\\w+://)?\\[?([\\w.%:-]+)]?:(\\d{1,5})");
    private static final int HIGHEST_PORT = 65_535;
    private static final String API_TIMEOUT = "default.api.timeout.ms";
    private static final String REQUEST_TIMEOUT = "request.timeout.ms";
    private static final long DEFAULT_TIMEOUT_MILLIS = 10_000;
    private static final int MOST_SLIPS = 2;
    private static final List<Class<?>> PLAIN_TYPES =
            List.of(Class.class, Enum.class, Boolean.class, Short.class, Integer.class, Long.class, Double.class);

    private static final String REPORTERS = "metric.reporters";

    /** Pushed metrics slow the start, as JMX would, and the console has the figures that matter. */
    private static final Map<String, String> COMMON_DEFAULTS = Map.of("enable.metrics.push", "false");

    static ClientProperties of(String servers) {
        Objects.requireNonNull(servers, "The address of Kafka is null. Give host:port.");
        ClientVersion.require();
        ClientProperties properties = new ClientProperties(servers, Map.of(), Map.of());
        properties.addresses();
        return properties;
    }

    /** @param owned the properties that the connector sets itself, each with what to do instead */
    ClientProperties with(String name, Object value, Map<String, String> owned) {
        Objects.requireNonNull(value, () -> "The Kafka property '" + name + "' is null. Give a value or leave it out.");
        String remedy = name.equals("bootstrap.servers") ? "Give the address to of(...)" : owned.get(name);
        if (remedy != null) {
            throw new IllegalArgumentException(
                    "The Kafka property '%s' is the connector's to set. %s.".formatted(name, remedy));
        }
        warnIfMisspelt(name);
        Map<String, String> changed = new HashMap<>(given);
        changed.put(name, text(value));
        Map<String, Object> retyped = new HashMap<>(typed);
        retyped.remove(name);
        if (isPlain(value)) {
            retyped.put(name, value instanceof List<?> items ? List.copyOf(items) : value);
        }
        return new ClientProperties(servers, Map.copyOf(changed), Map.copyOf(retyped));
    }

    /** Whether it can travel with tasks, and equals its copy there, by which they share clients. */
    private static boolean isPlain(Object value) {
        return value instanceof List<?> items
                ? items.stream().allMatch(item -> item instanceof String || isPlain(item))
                : PLAIN_TYPES.stream().anyMatch(type -> type.isInstance(value));
    }

    @Nullable
    String get(String name) {
        return given.get(name);
    }

    long millis(String name, long otherwise) {
        try {
            return given.containsKey(name) ? Long.parseLong(given.get(name).strip()) : otherwise;
        } catch (NumberFormatException e) {
            throw new IllegalArgumentException(
                    "The Kafka property '%s' is '%s'. Give a number of milliseconds.".formatted(name, get(name)), e);
        }
    }

    /** How long Kafka may stay silent before it counts as out of reach. */
    Duration timeout() {
        return Duration.ofMillis(millis(API_TIMEOUT, Math.max(DEFAULT_TIMEOUT_MILLIS, millis(REQUEST_TIMEOUT, 0))));
    }

    boolean hasOwnTimeout() {
        return given.containsKey(API_TIMEOUT);
    }

    IsolationLevel isolation() {
        return "read_uncommitted".equals(get("isolation.level"))
                ? IsolationLevel.READ_UNCOMMITTED
                : IsolationLevel.READ_COMMITTED;
    }

    List<InetSocketAddress> addresses() {
        List<InetSocketAddress> addresses = new ArrayList<>();
        for (String server : servers.split(",", -1)) {
            Matcher address = ADDRESS.matcher(server.strip());
            if (!address.matches() || Integer.parseInt(address.group(2)) > HIGHEST_PORT) {
                // What stands before an @ would be a password.
                throw new IllegalArgumentException(
                        "'%s' is not the address of a Kafka broker. Give host:port, or several parted by commas."
                                .formatted(servers.substring(servers.lastIndexOf('@') + 1)));
            }
            addresses.add(InetSocketAddress.createUnresolved(address.group(1), Integer.parseInt(address.group(2))));
        }
        return addresses;
    }

    /**
     * Builds a client from the application's properties, laid over {@code defaults} and under {@code fixed}. No client
     * gets a {@code group.id}, since positions live in the checkpoint.
     */
    <C> C create(
            Map<String, String> defaults, Map<String, String> fixed, Function<Map<String, Object>, C> constructor) {
        Map<String, Object> all = new HashMap<>(COMMON_DEFAULTS);
        all.put(API_TIMEOUT, Long.toString(timeout().toMillis()));
        all.put(REQUEST_TIMEOUT, Long.toString(timeout().toMillis()));
        all.putAll(defaults);
        all.putAll(given);
        all.putAll(fixed);
        all.put("bootstrap.servers", servers);
        all.put(REPORTERS, reporters());
        all.remove("group.id");
        try {
            return constructor.apply(all);
        } catch (RuntimeException e) {
            throw KafkaFailures.ofSetUp(this, e);
        }
    }

    /** The application's, and ours as a class, since the thread's class loader may not know its name. */
    private List<Object> reporters() {
        List<Object> reporters = new ArrayList<>();
        for (String name : given.getOrDefault(REPORTERS, "").split(",", -1)) {
            if (!name.isBlank()) {
                reporters.add(name.strip());
            }
        }
        reporters.add(ClientMetrics.Reporter.class);
        return reporters;
    }

    /** Shows the application's properties to a serializer or a deserializer. */
    void configure(Consumer<Map<String, Object>> configurable) {
        Map<String, Object> all = new HashMap<>(given);
        all.putAll(typed);
        all.put("bootstrap.servers", servers);
        try {
            configurable.accept(all);
        } catch (RuntimeException e) {
            throw KafkaFailures.ofSetUp(this, e);
        }
    }

    /** Builds a serializer or a deserializer. */
    static <T> T instantiate(Class<? extends T> type) {
        try {
            var constructor = type.getDeclaredConstructor();
            constructor.setAccessible(true);
            return constructor.newInstance();
        } catch (ReflectiveOperationException e) {
            throw new IllegalArgumentException(
                    "Could not create a %s. Make it a top-level or static class with a constructor without arguments."
                            .formatted(type.getName()),
                    e);
        }
    }

    @Override
    public String toString() {
        return "Kafka at " + servers;
    }

    /** An unknown name cannot be refused, because serializers and plug-ins have properties of their own. */
    private static void warnIfMisspelt(String name) {
        Set<String> known = new HashSet<>(ConsumerConfig.configNames());
        if (known.contains(name)) {
            return;
        }
        known.addAll(ProducerConfig.configNames());
        known.addAll(AdminClientConfig.configNames());
        String nearest = EditDistance.nearest(name, known);
        if (!nearest.equals(name) && EditDistance.distance(name, nearest) <= MOST_SLIPS) {
            LoggerFactory.getLogger(ClientProperties.class)
                    .warn(
                            "Kafka's clients have no property '{}', and will ignore it. Did you mean '{}'?",
                            name,
                            nearest);
        }
    }

    static String text(Object value) {
        if (value instanceof Collection<?> items) {
            return items.stream().map(ClientProperties::text).collect(Collectors.joining(","));
        }
        if (value instanceof Password password) {
            return password.value();
        }
        return value instanceof Class<?> type ? type.getName() : value.toString();
    }
}
