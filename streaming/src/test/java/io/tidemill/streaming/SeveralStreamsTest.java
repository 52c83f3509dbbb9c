package io.tidemill.streaming;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.status.StreamingListener;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class SeveralStreamsTest {
    private final Tidemill mill = Tidemill.local(1);

    @AfterEach
    void closeMill() {
        mill.close();
    }

    @Test
    void aStreamIsNamedByTheProgramOrElseAfterItsCheckpoint(@TempDir Path directory) {
        List<String> threads = new ArrayList<>();
        StreamingContext named = stream(() -> threads.add(Thread.currentThread().getName()));
        named.name("orders");
        named.checkpoint(directory.resolve("first"));
        StreamingContext unnamed = stream(() -> {});
        unnamed.checkpoint(directory.resolve("refunds"));
        named.start();
        unnamed.start();
        named.step();

        assertThat(List.of(named.status().name(), unnamed.status().name())).containsExactly("orders", "refunds");
        assertThat(threads).containsExactly("tidemill-batch-orders");
        assertThatThrownBy(() -> named.name("late")).isInstanceOf(IllegalStateException.class);
        assertThatThrownBy(() -> stream(() -> {}).name("two\nlines")).hasMessageContaining("control character");
    }

    @Test
    void aDefaultNameThatIsTakenGetsANumberAndIsFreeAgainAfterAStop() {
        StreamingContext first = started();
        StreamingContext second = started();
        first.stop();

        assertThat(List.of(first.name(), second.name(), started().name()))
                .containsExactly("stream", "stream-2", "stream");
    }

    @Test
    void aChosenNameIsRefusedWhileItsHolderRunsAndIsFreeForItsListeners() {
        StreamingContext holder = started();
        StreamingContext successor = stream(() -> {});
        successor.name(holder.name());
        assertThatThrownBy(successor::start).hasMessageContaining("already running a stream named 'stream'");

        holder.addStreamingListener(new StreamingListener() {
            @Override
            public void onStopped(Optional<Throwable> failure) {
                successor.start();
            }
        });
        holder.stop();
        assertThat(successor.getState()).isEqualTo(StreamingContextState.ACTIVE);
    }

    @Test
    void awaitAnyTerminationReturnsTheStreamThatEndsAndLeavesTheOthers() throws Exception {
        StreamingContext first = started();
        StreamingContext second = started();
        assertThat(StreamingContext.awaitAnyTermination(Duration.ZERO, first, second))
                .isEmpty();

        FutureTask<StreamingContext> ended =
                new FutureTask<>(() -> StreamingContext.awaitAnyTermination(first, second));
        Thread waiter = new Thread(ended);
        waiter.start();
        while (waiter.isAlive() && waiter.getState() != Thread.State.TIMED_WAITING) {
            Thread.onSpinWait();
        }
        second.stop();

        assertThat(ended.get()).isSameAs(second);
        assertThat(first.getState()).isEqualTo(StreamingContextState.ACTIVE);
    }

    @Test
    void awaitAnyTerminationThrowsAFailureThoughAnotherStreamStoppedFirst() {
        StreamingContext stopped = started();
        stopped.stop();
        StreamingContext failing = stream(() -> {
            throw new IllegalStateException("ebb");
        });
        failing.start();
        assertThatThrownBy(failing::step).hasRootCauseMessage("ebb");

        assertThatThrownBy(() -> StreamingContext.awaitAnyTermination(stopped, failing))
                .hasRootCauseMessage("ebb");
    }

    @Test
    void awaitAnyTerminationRefusesAWaitThatCouldNeverEnd() {
        assertThatThrownBy(StreamingContext::awaitAnyTermination).hasMessageContaining("no stream");
        assertThatThrownBy(() -> StreamingContext.awaitAnyTermination(started(), stream(() -> {})))
                .hasMessageContaining("has not started");
    }

    private StreamingContext started() {
        StreamingContext ssc = stream(() -> {});
        ssc.start();
        return ssc;
    }

    private StreamingContext stream(Runnable output) {
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.<String>queueStream(new ArrayDeque<>()).foreachRDD(rdd -> output.run());
        return ssc;
    }
}
