package io.tidemill.rdd.internal.operators;

import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.backend.JobGroup;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The job groups that users name, each over the backend's groups of its running jobs. Thread-safe. */
final class NamedJobGroups {
    private record Membership(String group, String description) {}

    private final Backend backend;
    private final Map<JobGroup, String> running = new ConcurrentHashMap<>();

    @SuppressWarnings("ThreadLocalUsage") // A thread has one group in each mill.
    private final ThreadLocal<@Nullable Membership> membership = new ThreadLocal<>();

    NamedJobGroups(Backend backend) {
        this.backend = backend;
    }

    void enter(String group, String description) {
        membership.set(new Membership(group, description));
    }

    void leave() {
        membership.remove();
    }

    void cancel(String group, String reason) {
        running.forEach((jobs, name) -> {
            if (name.equals(group)) {
                jobs.cancel("the job group '" + group + "' was cancelled" + (reason.isEmpty() ? "" : ": " + reason));
            }
        });
    }

    <R> R within(Supplier<R> action) {
        Membership member = membership.get();
        if (member == null) {
            return action.get();
        }
        try (JobGroup jobs = backend.openGroup(member.description())) {
            running.put(jobs, member.group());
            try {
                return action.get();
            } finally {
                running.remove(jobs);
            }
        }
    }
}
