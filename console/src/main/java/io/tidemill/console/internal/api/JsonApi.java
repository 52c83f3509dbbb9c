package io.tidemill.console.internal.api;

import io.tidemill.console.internal.history.JobHistory;
import io.tidemill.console.internal.history.MillHistory;
import io.tidemill.console.internal.history.SafeText;
import io.tidemill.rdd.internal.backend.CacheReport;
import io.tidemill.rdd.internal.trace.JobTrace;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Makes the documents under {@code /api/}. Thread-safe. */
public final class JsonApi {
    private static final int MOST_CACHES = 100;
    private static final int MOST_LAST_JOBS = 20;

    private final MillHistory history;

    /** The jobs of the last two lists. A fast stream forgets a job before its reader can click on it. */
    private volatile List<List<JobTrace>> listed = List.of(List.of());

    record StreamList(List<StreamSummary> streams) {}

    record JobList(JobHistory.Totals totals, List<JobView.Summary> jobs, List<CacheView> caches) {}

    record CacheView(
            @Nullable String name,
            StageView.OperatorView operator,
            String level,
            int partitions,
            int storedPartitions,
            long memoryBytes,
            long diskBytes) {
        static CacheView of(CacheReport cache) {
            String name = cache.name();
            return new CacheView(
                    name == null ? null : SafeText.of(name),
                    StageView.OperatorView.of(cache.origin()),
                    cache.level().toString(),
                    cache.partitions(),
                    cache.storedPartitions(),
                    cache.memoryBytes(),
                    cache.diskBytes());
        }
    }

    /** Reads from {@code history}. */
    public JsonApi(MillHistory history) {
        this.history = history;
    }

    /** The document at a path, as records for a JSON writer. */
    public Optional<?> at(String path) {
        return switch (path) {
            case "/api/streams" -> Optional.of(new StreamList(StreamSummary.all(history)));
            case "/api/jobs" -> Optional.of(jobs());
            default -> path.startsWith("/api/jobs/") ? job(path) : stream(path);
        };
    }

    /** By path, the documents that a page is left with: the lists, each stream, and the failed and the last jobs. */
    public Map<String, Object> lastDocuments() {
        Map<String, Object> documents = new LinkedHashMap<>();
        List<StreamView> streams =
                history.streams().stream().map(StreamView::of).toList();
        documents.put(
                "/api/streams",
                new StreamList(streams.stream().map(StreamView::summary).toList()));
        streams.forEach(
                stream -> documents.put("/api/streams/" + stream.summary().number(), stream));
        JobList jobs = jobs();
        documents.put("/api/jobs", jobs);
        jobs.jobs().stream()
                .sorted(Comparator.comparing(
                                (JobView.Summary job) -> job.status().equals("SUCCEEDED"))
                        .thenComparingDouble(job -> -(job.started() + job.millis())))
                .limit(MOST_LAST_JOBS)
                .map(job -> "/api/jobs/" + job.id())
                .forEach(path -> job(path).ifPresent(job -> documents.put(path, job)));
        return documents;
    }

    private JobList jobs() {
        List<JobTrace> jobs = history.jobs().list();
        listed = List.of(jobs, listed.get(0));
        return new JobList(
                history.jobs().totals(),
                jobs.stream().map(job -> JobView.Summary.of(job, job.figures())).toList(),
                history.caches().stream().limit(MOST_CACHES).map(CacheView::of).toList());
    }

    private Optional<JobView> job(String path) {
        return Stream.concat(history.jobs().list().stream(), listed.stream().flatMap(List::stream))
                .filter(job -> path.equals("/api/jobs/" + job.id()))
                .findFirst()
                .map(JobView::of);
    }

    private Optional<StreamView> stream(String path) {
        return history.streams().stream()
                .filter(stream -> path.equals("/api/streams/" + stream.number()))
                .findFirst()
                .map(StreamView::of);
    }
}
