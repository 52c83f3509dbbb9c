package io.tidemill.connectors.file;

import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.rdd.internal.storage.StorageProvider;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;

/** The local disk as a remote file system without file identities, whose operations a test can count or fail. */
public final class ObservedStorage implements StorageProvider {
    private static final String SCHEME = "observed";
    private static final Map<String, Observer> OBSERVERS = new ConcurrentHashMap<>();

    @FunctionalInterface
    interface Observer {
        void before(String operation) throws IOException;
    }

    /** A URI for the directory, through which every operation is shown to the observer first. */
    static String uri(Path directory, Observer observer) {
        String host = UUID.randomUUID().toString();
        OBSERVERS.put(host, observer);
        return Location.of(directory).uri().replace("file://", SCHEME + "://" + host);
    }

    @Override
    public Optional<Storage> storageFor(Location location) throws IOException {
        if (!location.scheme().equals(SCHEME)) {
            return Optional.empty();
        }
        Storage disk = Storage.of(Location.parse("/"));
        String prefix = SCHEME + "://" + location.authority();
        return Optional.of((Storage) Proxy.newProxyInstance(
                getClass().getClassLoader(), new Class<?>[] {Storage.class}, (proxy, method, arguments) -> {
                    OBSERVERS.get(location.authority()).before(method.getName());
                    Object[] local = Arrays.stream(arguments)
                            .map(argument -> argument instanceof Location place
                                    ? Location.parse(place.uri().replace(prefix, "file://"))
                                    : argument)
                            .toArray();
                    try {
                        return remote(method.invoke(disk, local), prefix);
                    } catch (InvocationTargetException failure) {
                        throw failure.getCause();
                    }
                }));
    }

    private static Object remote(Object result, String prefix) {
        if (result instanceof FileStatus file) {
            Location location = Location.parse(file.location().uri().replace("file://", prefix));
            return new FileStatus(location, file.directory(), file.length(), file.modifiedMillis(), "");
        } else if (result instanceof List<?> list) {
            return list.stream().map(entry -> remote(entry, prefix)).toList();
        }
        return result instanceof Optional<?> optional ? optional.map(value -> remote(value, prefix)) : result;
    }
}
