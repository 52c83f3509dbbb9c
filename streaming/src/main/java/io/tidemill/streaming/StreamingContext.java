package io.tidemill.streaming;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.PairRDD;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.StorageLevel;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.TidemillException;
import io.tidemill.rdd.function.Function;
import io.tidemill.rdd.function.Function0;
import io.tidemill.rdd.function.Function2;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.storage.Location;
import io.tidemill.state.CheckpointException;
import io.tidemill.state.StateTypes;
import io.tidemill.state.internal.checkpoint.StandaloneCodec;
import io.tidemill.streaming.connector.Source;
import io.tidemill.streaming.connector.UnavailableException;
import io.tidemill.streaming.internal.graph.InputUse;
import io.tidemill.streaming.internal.graph.QueueNode;
import io.tidemill.streaming.internal.graph.SourceNode;
import io.tidemill.streaming.internal.graph.StreamGraph;
import io.tidemill.streaming.internal.graph.StreamNode;
import io.tidemill.streaming.internal.input.ReceiverHost;
import io.tidemill.streaming.internal.input.ShortcutSources;
import io.tidemill.streaming.internal.loop.StreamDefinition;
import io.tidemill.streaming.internal.loop.StreamDefinition.Mode;
import io.tidemill.streaming.internal.loop.StreamLifecycle;
import io.tidemill.streaming.internal.loop.StreamThread;
import io.tidemill.streaming.internal.operators.DurationChecks;
import io.tidemill.streaming.internal.operators.TransformNode;
import io.tidemill.streaming.internal.progress.CheckpointUpgrades;
import io.tidemill.streaming.internal.tally.BadRecordHandling;
import io.tidemill.streaming.status.StreamStatus;
import io.tidemill.streaming.status.StreamingListener;
import java.io.InputStream;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * One stream: declare its sources, operators and outputs, run it once, and stop it. Each batch is planned, logged, run
 * and committed in turn on one thread, and a batch that did not commit is replayed by the next run with the same id,
 * time and input. A mill can run several streams at once. Declare from one thread; the rest is safe from any.
 */
public final class StreamingContext implements AutoCloseable {
    private static final Duration LONGEST_INTERVAL = Duration.ofDays(366);
    private static final Duration BRIEF_GRACE = Duration.ofSeconds(2);

    private final StreamGraph graph;
    private final StreamLifecycle lifecycle;
    private final List<CheckpointUpgrades.Rename> renames = new ArrayList<>();
    private final Set<String> drops = new HashSet<>();
    private final Map<String, Integer> receivers = new HashMap<>();
    private @Nullable Location checkpoint;
    private StateTypes stateTypes = StateTypes.defaults();
    private BadRecordPolicy badRecords = BadRecordPolicy.fail();

    /**
     * A stream that runs a batch at every multiple of {@code interval} on the system's clock, and back to back while a
     * source has a backlog. Ticks that pass during a slow batch are not made up for.
     *
     * @param interval a whole number of milliseconds
     */
    public StreamingContext(Tidemill mill, Duration interval) {
        this(mill, interval, false);
    }

    private StreamingContext(Tidemill mill, Duration interval, boolean manual) {
        if (interval.compareTo(Duration.ofMillis(1)) < 0
                || interval.compareTo(LONGEST_INTERVAL) > 0
                || !interval.equals(Duration.ofMillis(interval.toMillis()))) {
            throw new IllegalArgumentException(
                    "The batch interval cannot be %s. Use a whole number of milliseconds, from 1 ms to a year."
                            .formatted(interval));
        }
        this.graph = new StreamGraph(Objects.requireNonNull(mill, "mill"), interval, manual);
        this.lifecycle = new StreamLifecycle(graph);
    }

    /**
     * A stream for tests, which runs a batch only when {@link #step()} is called. The first batch has the time
     * {@code interval} after the epoch, and after a restart time goes on from the checkpoint.
     */
    public static StreamingContext manual(Tidemill mill, Duration interval) {
        return new StreamingContext(mill, interval, true);
    }

    /**
     * The context that {@code declaration} returns, with its {@linkplain #checkpoint(String) checkpoint} in
     * {@code directory}. A checkpoint holds no code, so the function is called on every start, where Spark calls it on the
     * first.
     */
    public static StreamingContext getOrCreate(String directory, Function0<StreamingContext> declaration) {
        StreamingContext context;
        try {
            context = declaration.call();
        } catch (RuntimeException e) {
            throw e;
        } catch (Exception e) {
            throw new TidemillException("Declaring the stream failed: " + e, e);
        }
        context.checkpoint(directory);
        return context;
    }

    /** The mill that runs the batches. */
    public Tidemill mill() {
        return graph.mill();
    }

    /**
     * Names the stream in its status, its log lines, its thread, the console and the metrics. Nothing is stored under the
     * name, so it may change between runs. The start is refused if a running stream of the mill has the same.
     */
    public void name(String name) {
        graph.requireOpen(Origin.capture("name"));
        if (requireText(name, "stream's name").chars().anyMatch(Character::isISOControl)) {
            throw new IllegalArgumentException("The stream's name holds a control character. Give one line of text.");
        }
        lifecycle.name(name);
    }

    /**
     * The name given to {@link #name(String)}, or else that of the checkpoint's directory, or else {@code stream}. If a
     * running stream of the mill has such a default name, the start adds {@code -2}, {@code -3} and so on.
     */
    public String name() {
        return lifecycle.monitor().name();
    }

    /**
     * Keeps state and progress in a directory, and resumes from what it holds. Only one stream at a time may use it.
     * Without one, every run starts afresh.
     *
     * @param directory a path, or the URI of a file system on the class path
     */
    public void checkpoint(String directory) {
        graph.requireOpen(Origin.capture("checkpoint"));
        checkpoint = Location.parse(requireText(directory, "checkpoint directory"));
        lifecycle.suggestName(checkpoint.name());
    }

    /** See {@link #checkpoint(String)}. */
    public void checkpoint(Path directory) {
        graph.requireOpen(Origin.capture("checkpoint"));
        checkpoint = Location.of(directory);
        lifecycle.suggestName(checkpoint.name());
    }

    /**
     * Keeps every stream's RDDs usable for {@code span} of batch time, for {@link DStreamLike#slice} and for code that
     * holds on to them. They are not in the checkpoint, and go when the stream stops; a window outlives a restart.
     *
     * <p>Cost: each batch stores all that its sources, stateful operators and state snapshots give, in memory or else on
     * disk. Other streams are computed again from those.
     */
    public void remember(Duration span) {
        graph.requireOpen(Origin.capture("remember"));
        graph.remembered().keepFor(DurationChecks.positive("The span of remember", span));
    }

    /** Sets the codecs and migrations for the classes that state holds. */
    public void stateTypes(StateTypes types) {
        graph.requireOpen(Origin.capture("stateTypes"));
        stateTypes = Objects.requireNonNull(types, "types");
    }

    /**
     * Hands the state or source progress stored as {@code from} to the operator or source now named {@code to}, as the
     * stream starts. Once that is done the call has no effect, so it can stay in the program. It also says that a new
     * sink is an old one, where an unfinished batch leaves that in doubt.
     */
    public void renameState(String from, String to) {
        graph.requireOpen(Origin.capture("renameState"));
        renames.add(new CheckpointUpgrades.Rename(requireText(from, "old name"), requireText(to, "new name")));
    }

    /**
     * Discards, as the stream starts, the state or source progress stored as {@code name} that the program no longer
     * claims, which would otherwise stop the start. What is claimed is kept, so the call can stay in the program. A
     * refusal to start may also name a sink, or output that a sink has lost, to be dropped here.
     */
    public void dropState(String name) {
        graph.requireOpen(Origin.capture("dropState"));
        drops.add(requireText(name, "name"));
    }

    /**
     * Sets what becomes of a record on which a per-record function throws, that is late, that a sink refuses, or that a
     * source without a policy of its own cannot decode. It applies to the whole stream, wherever it is called before
     * the start.
     */
    public void onBadRecord(BadRecordPolicy policy) {
        graph.requireOpen(Origin.capture("onBadRecord"));
        badRecords = Objects.requireNonNull(policy, "policy");
    }

    /**
     * The records of a source, whose progress is stored by what it reads. Each batch is bounded, and each of its ranges
     * is fetched once.
     *
     * <p>Cost: a batch that only one job reads is streamed. One that several may read, as under {@code foreachRDD} and
     * {@code transform}, is held until the batch ends, on disk if memory is short.
     */
    public <T extends @Nullable Object> DStream<T> stream(Source<T> source) {
        return declare(source, null, null);
    }

    /** As {@link #stream(Source)}, with progress stored under {@code name}. */
    public <T extends @Nullable Object> DStream<T> stream(String name, Source<T> source) {
        return declare(source, requireText(name, "source's name"), null);
    }

    /** As {@link #stream(Source)}, with a policy for the records that this source cannot decode. */
    public <T extends @Nullable Object> DStream<T> stream(Source<T> source, BadRecordPolicy policy) {
        return declare(source, null, Objects.requireNonNull(policy, "policy"));
    }

    /** As {@link #stream(Source, BadRecordPolicy)}, with progress stored under {@code name}. */
    public <T extends @Nullable Object> DStream<T> stream(String name, Source<T> source, BadRecordPolicy policy) {
        return declare(source, requireText(name, "source's name"), Objects.requireNonNull(policy, "policy"));
    }

    /** Short for {@code stream(SocketSource.lines(host, port))}. It needs the connectors on the class path. */
    public DStream<String> socketTextStream(String host, int port) {
        return stream(ShortcutSources.load("socketTextStream").socket(host, port));
    }

    /** {@link #socketTextStream(String, int)} for Spark programs. The level plays no part, since lines are logged to disk. */
    public DStream<String> socketTextStream(String host, int port, StorageLevel level) {
        return socketTextStream(host, port);
    }

    /**
     * What {@code converter} makes of the bytes that a server sends, through a {@link Receiver}. It connects again when
     * the records end or an {@code IOException} ends them. Any other exception fails the stream. The level plays no part.
     */
    public <T extends @Nullable Object> DStream<T> socketStream(
            String host, int port, Function<InputStream, ? extends Iterable<T>> converter, StorageLevel level) {
        return receive(
                "socketStream " + requireText(host, "host") + ":" + port,
                null,
                new SocketStreamReceiver<>(host, port, Objects.requireNonNull(converter, "converter")));
    }

    /**
     * What a receiver stores. Its log is kept under the name of its class, and a number if there are several. It needs
     * the connectors on the class path.
     */
    public <T extends @Nullable Object> DStream<T> receiverStream(Receiver<T> receiver) {
        return receive("receiver " + receiver.getClass().getName(), null, receiver);
    }

    /** As {@link #receiverStream(Receiver)}, with the log kept under {@code name}. */
    public <T extends @Nullable Object> DStream<T> receiverStream(String name, Receiver<T> receiver) {
        return receive(name, requireText(name, "source's name"), receiver);
    }

    /** Short for {@code stream(FileSource.lines(directory))}. It needs the connectors on the class path. */
    public DStream<String> textFileStream(String directory) {
        return stream(ShortcutSources.load("textFileStream").files(directory));
    }

    /**
     * One RDD of the queue in each batch, and empty batches while it has none. It is for tests: the queue is not in the
     * checkpoint, so a replayed batch is empty. To add to it while batches run, use a concurrent queue or hold its lock.
     */
    public <T extends @Nullable Object> DStream<T> queueStream(Queue<? extends RDD<T>> queue) {
        return queueStream(queue, true, null);
    }

    /** As {@link #queueStream(Queue)}, but unless {@code oneAtATime} a batch takes all that the queue holds. */
    public <T extends @Nullable Object> DStream<T> queueStream(Queue<? extends RDD<T>> queue, boolean oneAtATime) {
        return queueStream(queue, oneAtATime, null);
    }

    /** As {@link #queueStream(Queue, boolean)}, giving {@code whenEmpty} while the queue has nothing. */
    public <T extends @Nullable Object> DStream<T> queueStream(
            Queue<? extends RDD<T>> queue, boolean oneAtATime, @Nullable RDD<T> whenEmpty) {
        Objects.requireNonNull(queue, "queue");
        Origin origin = Origin.capture("queueStream");
        return new DStream<>(
                this, graph.add(new QueueNode<>(mill(), queue, oneAtATime, whenEmpty, origin, graph.interval())));
    }

    /** The records of all the streams, which must slide together, in the order given. */
    @SafeVarargs
    @SuppressWarnings("varargs") // The array is only read.
    public final <T extends @Nullable Object> DStream<T> union(DStream<T>... streams) {
        return union(List.of(streams));
    }

    /** See {@link #union(DStream[])}. */
    public <T extends @Nullable Object> DStream<T> union(List<? extends DStream<T>> streams) {
        Origin origin = Origin.capture("union");
        return new DStream<>(this, TransformNode.union(graph, origin, nodesOf(origin, streams)));
    }

    /** See {@link #union(DStream[])}. */
    @SafeVarargs
    @SuppressWarnings("varargs") // The array is only read.
    public final <K extends @Nullable Object, V extends @Nullable Object> PairDStream<K, V> union(
            PairDStream<K, V>... streams) {
        Origin origin = Origin.capture("union");
        return new PairDStream<>(this, TransformNode.union(graph, origin, nodesOf(origin, List.of(streams))));
    }

    /**
     * Makes each batch's RDD from those of any number of streams, which must slide together. The function runs on the
     * driver, and gets the RDDs in the order of {@code streams}.
     */
    public <T extends @Nullable Object> DStream<T> transform(
            List<? extends DStream<?>> streams, Function2<List<RDD<?>>, Batch, ? extends RDD<T>> function) {
        return new DStream<>(this, together(Origin.capture("transform"), streams, function));
    }

    /** As {@link #transform}, for a result of pairs. */
    public <K extends @Nullable Object, V extends @Nullable Object> PairDStream<K, V> transformToPair(
            List<? extends DStream<?>> streams, Function2<List<RDD<?>>, Batch, PairRDD<K, V>> function) {
        return new PairDStream<>(this, this.<Pair<K, V>>together(Origin.capture("transformToPair"), streams, function));
    }

    /**
     * Opens the checkpoint, the sources and the sinks, and returns while batches run on a thread that keeps the JVM
     * alive. A batch left unfinished by an earlier run comes first; a manual stream finishes it before returning.
     * Whatever cannot be opened is thrown from here. From now on the JVM's shutdown, as on SIGTERM, stops the stream.
     *
     * @throws IllegalStateException if the stream has no output, or has run before
     * @throws CheckpointException if the checkpoint is in use or damaged
     * @throws UnavailableException if a source or a sink is out of reach
     */
    public void start() {
        launch("start()", graph.manual() ? Mode.MANUAL : Mode.SCHEDULED).awaitReady();
    }

    /**
     * Instead of {@link #start()}: processes what the sources hold now, in bounded batches back to back, and returns
     * when the last has committed and the stream has stopped. At least one batch runs. Without a checkpoint, the open
     * windows are emitted at the end.
     *
     * @throws TidemillException if a batch failed, with the user's own exception as its cause
     */
    public void runUntilCaughtUp() {
        launch("runUntilCaughtUp()", Mode.UNTIL_CAUGHT_UP).awaitFinish();
    }

    /**
     * As {@link #runUntilCaughtUp()}, for input that is complete: at its end every window closes and every timer of event
     * time fires, with a checkpoint too. A run that is stopped before that leaves them to the next.
     *
     * @throws TidemillException if a batch failed, with the user's own exception as its cause
     */
    public void runToEnd() {
        launch("runToEnd()", Mode.TO_END).awaitFinish();
    }

    /**
     * Moves a manual stream's clock by one interval, runs that batch, and returns once it has committed.
     *
     * @throws TidemillException if the batch failed, which ends the stream; the user's own exception is its cause
     */
    public void step() {
        step(graph.interval());
    }

    /**
     * As {@link #step()}, after a pause: the clock jumps by {@code span}, a multiple of the interval. Windows that hold
     * data and end during the jump are emitted first, in batches of their own.
     */
    public void step(Duration span) {
        if (!graph.manual()) {
            throw new IllegalStateException(
                    "step() needs a stream whose clock it can move. Make one with StreamingContext.manual(mill, interval).");
        }
        long millis = span.toMillis();
        if (millis <= 0 || millis % graph.interval().toMillis() != 0 || !span.equals(Duration.ofMillis(millis))) {
            throw new IllegalArgumentException(
                    "The clock cannot move by %s. Use a positive multiple of the interval, %s."
                            .formatted(span, graph.interval()));
        }
        lifecycle.requireThread("step()").step(span);
    }

    /**
     * Waits until the stream has stopped and released everything.
     *
     * @throws TidemillException if a batch failed, with the user's own exception as its cause
     * @throws IllegalStateException if the stream has not been started
     */
    public void awaitTermination() throws InterruptedException {
        awaitTerminationOrTimeout(Long.MAX_VALUE);
    }

    /** As {@link #awaitTermination()}, but returns false if the stream is still running after {@code millis}. */
    public boolean awaitTerminationOrTimeout(long millis) throws InterruptedException {
        StreamThread thread = lifecycle.threadFor("awaitTermination()");
        return thread == null || thread.awaitEnd(TimeUnit.MILLISECONDS.toNanos(millis));
    }

    /** See {@link #awaitTerminationOrTimeout(long)}. */
    public boolean awaitTerminationOrTimeout(Duration timeout) throws InterruptedException {
        return awaitTerminationOrTimeout(TimeUnit.MILLISECONDS.convert(timeout));
    }

    /**
     * Waits until one of the streams has stopped and released everything, and returns it. The others go on. A stream that
     * has stopped already counts, so leave it out of the next call. They may belong to different mills.
     *
     * @throws TidemillException if a batch of that stream failed. Of several that have stopped, a failed one comes first
     * @throws IllegalStateException if one of them has not been started
     */
    public static StreamingContext awaitAnyTermination(StreamingContext... streams) throws InterruptedException {
        return awaitAnyTermination(ChronoUnit.FOREVER.getDuration(), streams).orElseThrow();
    }

    /** As {@link #awaitAnyTermination(StreamingContext...)}, but empty if all are still running after {@code timeout}. */
    public static Optional<StreamingContext> awaitAnyTermination(Duration timeout, StreamingContext... streams)
            throws InterruptedException {
        int ended = StreamLifecycle.awaitAny(
                Stream.of(streams).map(stream -> stream.lifecycle).toList(), TimeUnit.NANOSECONDS.convert(timeout));
        return ended < 0 ? Optional.empty() : Optional.of(streams[ended]);
    }

    /**
     * Finishes the running batch, releases everything, and leaves the mill open. It may be repeated, and does not throw
     * the stream's failure. Called from an output or a listener, it returns at once and the stream stops after the batch.
     *
     * <p>Without a checkpoint, it first processes what socket and in-process sources have received, and emits the open
     * windows.
     *
     * <p>It is bounded. A batch that is waiting for a source or a sink is given up at once, and any other is interrupted
     * after {@code tidemill.stream.stop.timeout}; the call returns at most 8 s later. The next run replays such a batch.
     */
    public void stop() {
        lifecycle.stop(null, false);
    }

    /** As {@link #stop()}, giving the running batch {@code timeout} to finish. */
    public void stop(Duration timeout) {
        lifecycle.stop(Objects.requireNonNull(timeout, "timeout"), false);
    }

    /** As {@link #stop()}, and then closes the mill if {@code closeMill}. */
    public void stop(boolean closeMill) {
        lifecycle.stop(null, closeMill);
    }

    /** As {@link #stop(boolean)}, but unless {@code gracefully} the running batch gets only 2 s. */
    public void stop(boolean closeMill, boolean gracefully) {
        lifecycle.stop(gracefully ? null : BRIEF_GRACE, closeMill);
    }

    /** The same as {@link #stop()}. */
    @Override
    public void close() {
        lifecycle.close();
    }

    /** Where the stream is in its life. */
    public StreamingContextState getState() {
        if (lifecycle.hasEnded()) {
            return StreamingContextState.STOPPED;
        }
        return lifecycle.hasStarted() ? StreamingContextState.ACTIVE : StreamingContextState.INITIALIZED;
    }

    /** How the stream is doing. It never waits for a batch, and works before the start and after the end. */
    public StreamStatus status() {
        return lifecycle.monitor().status();
    }

    /** Adds a listener, before or after the start. */
    public void addStreamingListener(StreamingListener listener) {
        lifecycle.monitor().listeners().add(Objects.requireNonNull(listener, "listener"));
    }

    /** Removes a listener, if it is there. */
    public void removeStreamingListener(StreamingListener listener) {
        lifecycle.monitor().listeners().remove(listener);
    }

    /**
     * A copy of a key's value in a named state, as of the last batch whose commit is durable. At intervals of 250 ms or
     * less, and during a backlog, a commit becomes durable as the next batch begins.
     *
     * <p>A window of batch time gives the key's total in the next window to end. For event time, a {@link Windowed} key
     * gives that window while it is open, and a plain key gives the first open window that holds the key's latest time.
     *
     * <p>Cost: one point read, or one for each of the key's panes, on the caller's thread. On a cluster it is a Spark
     * job of one task, which waits for a free core on the executor that holds the key.
     *
     * @throws IllegalStateException if the stream is not running
     * @throws IllegalArgumentException if the state holds records, as that of {@code window} or a join does
     */
    public <V> Optional<V> lookup(String state, @Nullable Object key, Class<V> type) {
        return lifecycle.requireThread("lookup()").lookup(state, key).map(value -> {
            if (!type.isInstance(value)) {
                throw new IllegalArgumentException("The state '%s' holds a %s, not a %s. Ask for that type."
                        .formatted(state, value.getClass().getName(), type.getName()));
            }
            return type.cast(value);
        });
    }

    StreamGraph graph() {
        return graph;
    }

    private <T extends @Nullable Object> DStream<T> declare(
            Source<T> source, @Nullable String name, @Nullable BadRecordPolicy policy) {
        Objects.requireNonNull(source, "source");
        BadRecordHandling handling = policy == null ? null : policy.handling();
        return new DStream<>(
                this, graph.add(new SourceNode<>(source, name, handling, Origin.capture("stream"), graph.interval())));
    }

    private <T extends @Nullable Object> DStream<T> receive(String kind, @Nullable String name, Receiver<T> receiver) {
        int number = receivers.merge(kind, 1, Integer::sum);
        ReceiverHost.Guest<T> guest = new ReceiverHost.Guest<>(
                number == 1 ? kind : kind + " " + number, receiver::attach, receiver::onStart, receiver::onStop, () -> {
                    StandaloneCodec codec = new StandaloneCodec(stateTypes);
                    return new ReceiverHost.RecordCodec<T>(codec::encode, codec::decode);
                });
        return declare(ShortcutSources.load("receiverStream").received(guest), name, null);
    }

    private <T extends @Nullable Object> StreamNode<T> together(
            Origin origin,
            List<? extends DStream<?>> streams,
            Function2<List<RDD<?>>, Batch, ? extends RDD<T>> function) {
        requireOwn(origin, streams);
        List<StreamNode<?>> inputs =
                streams.stream().<StreamNode<?>>map(DStream::node).toList();
        return TransformNode.together(
                graph,
                origin,
                inputs,
                InputUse.REPEATEDLY,
                (rdds, batch) -> function.call(rdds, new Batch(batch.id(), Instant.ofEpochMilli(batch.timeMillis()))));
    }

    private <T extends @Nullable Object> List<StreamNode<T>> nodesOf(
            Origin origin, List<? extends DStreamLike<T, ?>> streams) {
        requireOwn(origin, streams);
        return streams.stream().map(DStreamLike::node).toList();
    }

    private void requireOwn(Origin origin, List<? extends DStreamLike<?, ?>> streams) {
        if (streams.isEmpty() || streams.stream().anyMatch(stream -> !graph.equals(stream.graph()))) {
            throw new IllegalArgumentException(
                    "%s needs at least one stream, and only streams of this StreamingContext.".formatted(origin));
        }
    }

    private StreamThread launch(String call, Mode mode) {
        Overlaps.check(graph, checkpoint);
        return lifecycle.launch(
                call,
                () -> new StreamDefinition(
                        graph,
                        mode,
                        checkpoint,
                        stateTypes,
                        new CheckpointUpgrades(renames, drops),
                        badRecords.handling()));
    }

    private static String requireText(String text, String what) {
        Objects.requireNonNull(text, () -> "The %s is null. Give one.".formatted(what));
        if (text.isBlank()) {
            throw new IllegalArgumentException("The %s is blank. Give one.".formatted(what));
        }
        return text;
    }
}
