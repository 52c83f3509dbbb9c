package io.tidemill.cluster;

import java.net.InetAddress;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentLinkedQueue;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.fs.FileStatus;
import org.apache.hadoop.hdfs.server.namenode.AuditLogger;

/** Notes the files that any process opens on the testbed's HDFS. The name node makes its own instance. */
public final class HdfsReads implements AuditLogger {
    private static final Queue<String> NAMES = new ConcurrentLinkedQueue<>();

    /** The names, without their directories, of the files that were opened during {@code action}. */
    static Set<String> during(Runnable action) {
        NAMES.clear();
        action.run();
        return Set.copyOf(NAMES);
    }

    @Override
    public void initialize(Configuration configuration) {}

    @Override
    public void logAuditEvent(
            boolean succeeded,
            String user,
            InetAddress client,
            String command,
            String source,
            String target,
            FileStatus status) {
        if (command.equals("open")) {
            NAMES.add(source.substring(source.lastIndexOf('/') + 1));
        }
    }
}
