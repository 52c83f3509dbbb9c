package io.tidemill.streaming;

import io.tidemill.streaming.connector.Limit;
import io.tidemill.streaming.connector.Progress;
import io.tidemill.streaming.connector.RangeReader;
import io.tidemill.streaming.connector.Source;
import io.tidemill.streaming.connector.SourceContext;
import io.tidemill.streaming.connector.SourcePlan;
import io.tidemill.streaming.connector.SourcePlanner;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;

/** A real source whose calls a test can see and step into. */
final class SpiedSource implements Source<String> {
    interface Hook {
        void run() throws Exception;
    }

    final List<String> calls = new CopyOnWriteArrayList<>();
    volatile Hook beforePlan = () -> {};
    volatile Hook beforeRead = () -> {};
    volatile SourceContext context;
    private final Source<String> source;

    SpiedSource(Source<String> source) {
        this.source = source;
    }

    List<String> calls(String prefix) {
        return calls.stream().filter(call -> call.startsWith(prefix)).toList();
    }

    @Override
    public String defaultName() {
        return source.defaultName();
    }

    @Override
    public boolean claims(String key) {
        return source.claims(key);
    }

    @Override
    public SourcePlanner open(SourceContext given) throws Exception {
        context = given;
        calls.add("open " + given.progress().entries());
        SourcePlanner planner = source.open(given);
        return new SourcePlanner() {
            @Override
            public SourcePlan plan(Limit limit) throws Exception {
                beforePlan.run();
                return planner.plan(limit);
            }

            @Override
            public void fixEnd() throws Exception {
                planner.fixEnd();
            }

            @Override
            public void committed(Progress progress) {
                calls.add("committed " + progress.entries());
            }

            @Override
            public void close() {
                calls.add("close");
            }
        };
    }

    @Override
    public RangeReader<String> reader(SourceContext given) {
        RangeReader<String> reader = source.reader(given);
        return (range, resources) -> {
            resources.get("client", AutoCloseable.class, () -> () -> calls.add("release"));
            beforeRead.run();
            calls.add("read " + range);
            return reader.open(range, resources);
        };
    }
}
