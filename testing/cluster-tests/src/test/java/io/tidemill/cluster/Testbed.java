package io.tidemill.cluster;

import io.tidemill.broker.LocalCluster;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.rdd.internal.storage.Storage;
import io.tidemill.testkit.Await;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Stream;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** The suite's one Spark cluster, one application on it, and one HDFS. Each starts when it is first needed. */
final class Testbed {
    private static final Path DIRECTORY = Path.of("target", "testbed").toAbsolutePath();
    private static final Map<String, String> SPARK = Map.of(
            "spark.driver.host",
            "127.0.0.1",
            "spark.cores.max",
            "2",
            "spark.executor.cores",
            "1",
            "spark.executor.memory",
            "512m",
            "spark.executor.extraJavaOptions",
            "-XX:TieredStopAtLevel=1 -XX:+UseSerialGC",
            // As between machines: a dead executor's shuffle files are out of reach, and are not waited for.
            "spark.shuffle.readHostLocalDisk",
            "false",
            "spark.shuffle.io.maxRetries",
            "0",
            "spark.scheduler.minRegisteredResourcesRatio",
            "1.0",
            "spark.scheduler.maxRegisteredResourcesWaitingTime",
            "3min");

    private static LocalCluster cluster;
    /** Keeps the JVM's Spark context, and so its two executors, from one test's mill to the next. */
    private static Tidemill keeper;

    private static MiniDFSCluster hdfs;

    private Testbed() {}

    static synchronized LocalCluster cluster() {
        if (cluster == null) {
            try {
                cluster = LocalCluster.start(emptied("cluster"), sparkJars(), 2);
            } catch (IOException e) {
                throw new UncheckedIOException(e);
            }
        }
        return cluster;
    }

    /** Another cluster, which the caller closes. Spark speculates only from one host to another. */
    static LocalCluster clusterOfTwoHosts() throws IOException {
        return LocalCluster.startAsTwoHosts(emptied("two-hosts"), sparkJars(), 1);
    }

    private static List<Path> sparkJars() throws IOException {
        String jars = Files.readString(Path.of("..", "..", "cluster", "target", "spark.classpath"));
        return Stream.of(jars.strip().split(File.pathSeparator)).map(Path::of).toList();
    }

    /** The master, with this JVM connected to it. */
    static synchronized String master() {
        if (keeper == null) {
            System.getProperties().putAll(SPARK);
            keeper = Tidemill.create(Map.of("tidemill.master", cluster().master()));
            // Executors fetch the class path with their first task, which no test should have to wait for.
            awaitBothExecutors(keeper);
        }
        return cluster().master();
    }

    static Tidemill mill() {
        return Tidemill.create(Map.of("tidemill.master", master()));
    }

    /** The options of another driver's JVM. */
    static List<String> driverOptions(String... more) {
        List<String> options = new ArrayList<>();
        SPARK.forEach((name, value) -> options.add("-D" + name + "=" + value));
        options.addAll(List.of(more));
        return options;
    }

    /** Returns once two executors take tasks. */
    static void awaitBothExecutors(Tidemill mill) {
        Await.until(
                "two executors take tasks",
                Duration.ofMinutes(3),
                () -> executorsAtWork(mill).size() == 2);
    }

    private static Set<Long> executorsAtWork(Tidemill mill) {
        return Set.copyOf(mill.parallelize(List.of(0, 1), 2)
                .map(task -> ProcessHandle.current().pid())
                .collect());
    }

    /** Sends SIGKILL to one of the cluster's executors. */
    static void kill(long pid) {
        ProcessHandle executor = cluster().executors().stream()
                .filter(process -> process.pid() == pid)
                .findFirst()
                .orElseThrow();
        executor.destroyForcibly();
        Await.until("the executor is gone", () -> !executor.isAlive());
    }

    /** A new name on HDFS, with nothing there. */
    static synchronized String hdfsPath() throws IOException {
        if (hdfs == null) {
            Configuration configuration = new Configuration();
            configuration.set(
                    MiniDFSCluster.HDFS_MINIDFS_BASEDIR, emptied("hdfs").toString());
            configuration.set("dfs.heartbeat.interval", "1");
            configuration.set("dfs.namenode.audit.loggers", HdfsReads.class.getName());
            hdfs = new MiniDFSCluster.Builder(configuration).numDataNodes(1).build();
        }
        return hdfs.getURI() + "/" + UUID.randomUUID();
    }

    /** The same place through HDFS's web interface, whose streams have no sync, like an object store's. */
    static synchronized String withoutSync(String hdfsPath) {
        return hdfsPath.replace(
                hdfs.getURI().toString(),
                "webhdfs://127.0.0.1:" + hdfs.getNameNode().getHttpAddress().getPort());
    }

    private static Path emptied(String name) throws IOException {
        Location directory = Location.of(DIRECTORY.resolve(name));
        Storage.of(directory).deleteRecursively(directory);
        return DIRECTORY.resolve(name);
    }

    /** The executors' logs stay in {@code target/testbed}. */
    static synchronized void stop() {
        if (keeper != null) {
            keeper.close();
            keeper = null;
        }
        if (cluster != null) {
            cluster.close();
            cluster = null;
        }
        if (hdfs != null) {
            hdfs.close();
            hdfs = null;
        }
    }
}
