package io.tidemill.cli.terminal;

import io.tidemill.rdd.internal.backend.Backend;
import io.tidemill.rdd.internal.trace.JobListener;
import io.tidemill.rdd.internal.trace.JobTrace;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentNavigableMap;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.regex.Pattern;

/**
 * Shows the oldest running job, once it has lasted a second. A stream's batches get no bar. Thread-safe. The lock is
 * held while writing to the terminal, which may be paused, so only the end of a job that has a bar waits for it.
 */
final class ProgressBar implements JobListener, AutoCloseable {
    private static final Duration QUIET = Duration.ofSeconds(1);
    private static final long REDRAW_MILLIS = 200;
    private static final int WIDTH = 24;
    private static final Pattern STREAM_GROUP = Pattern.compile("batch \\d+");

    private final Backend backend;
    private final StatusLine line;
    private final boolean colour;
    private final ConcurrentNavigableMap<Long, JobTrace> running = new ConcurrentSkipListMap<>();
    private final ScheduledExecutorService timer = Executors.newSingleThreadScheduledExecutor(task -> {
        Thread thread = new Thread(task, "tidemill-progress");
        thread.setDaemon(true);
        return thread;
    });

    @SuppressWarnings("FutureReturnValueIgnored") // A bar that cannot be drawn is no reason to disturb a job.
    ProgressBar(Backend backend, StatusLine line, boolean colour) {
        this.backend = backend;
        this.line = line;
        this.colour = colour;
        backend.listeners().add(this);
        timer.scheduleWithFixedDelay(this::tryToDraw, REDRAW_MILLIS, REDRAW_MILLIS, TimeUnit.MILLISECONDS);
    }

    @Override
    public void jobStarted(JobTrace job) {
        String group = job.group();
        if (group == null || !STREAM_GROUP.matcher(group).matches()) {
            running.put(job.id(), job);
        }
    }

    @Override
    public void jobEnded(JobTrace job) {
        if (running.remove(job.id()) != null && isDue(job)) {
            erase();
        }
    }

    private static boolean isDue(JobTrace job) {
        return job.figures().nanos() >= QUIET.toNanos();
    }

    private synchronized void erase() {
        line.clear();
    }

    private void tryToDraw() {
        try {
            draw();
        } catch (OutOfMemoryError passing) {
            // Thrown on, it would end the redrawing for good. The job that filled the heap reports it.
        }
    }

    private synchronized void draw() {
        Map.Entry<Long, JobTrace> oldest = running.firstEntry();
        // In this order: a job that is still there after it fell due will erase its bar.
        if (oldest != null && isDue(oldest.getValue()) && running.containsKey(oldest.getKey())) {
            line.show(describe(oldest.getValue()));
        }
    }

    private String describe(JobTrace job) {
        JobTrace.Figures figures = job.figures();
        long tasks = figures.tasks();
        // Tasks whose output was lost run twice.
        long done = Math.min(tasks, figures.tasksDone());
        int filled = (int) (WIDTH * done / Math.max(1, tasks));
        String bar = "=".repeat(filled);
        return "[" + (colour ? "\u001B[36m" + bar + "\u001B[0m" : bar) + " ".repeat(WIDTH - filled) + "] " + done + "/"
                + tasks + " tasks  " + TimeUnit.NANOSECONDS.toSeconds(figures.nanos()) + " s  "
                + (TerminalSettings.QUERY_GROUP.equals(job.group()) ? "" : job.action());
    }

    @Override
    public synchronized void close() {
        backend.listeners().remove(this);
        timer.shutdown();
        running.clear();
        line.clear();
    }
}
