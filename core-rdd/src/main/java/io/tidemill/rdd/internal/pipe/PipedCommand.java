package io.tidemill.rdd.internal.pipe;

import io.tidemill.rdd.internal.plan.Cursor;
import io.tidemill.rdd.internal.plan.Receiver;
import io.tidemill.rdd.internal.plan.Step;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.Writer;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.Semaphore;
import org.jspecify.annotations.Nullable;

/**
 * One partition passing through an external command. Either pipe may fill while the other waits, so each has a thread
 * that does nothing but block on it. The task's own thread computes the input and serves both, and stays interruptible.
 */
public final class PipedCommand implements Cursor<String>, AutoCloseable {

    private static final int LINES_AHEAD = 1024;

    private enum Signal {
        WANTS_INPUT,
        EXITED
    }

    private final Command command;
    private final Iterator<?> input;
    private final Process process;
    /** A line that the command printed, a {@link Signal}, or the failure to read its output. */
    private final BlockingQueue<Object> events = new LinkedBlockingQueue<>();
    /** At most one, asked for by {@link Signal#WANTS_INPUT}. An empty one ends the input. */
    private final BlockingQueue<String> chunks = new LinkedBlockingQueue<>();

    private final Semaphore roomForLines = new Semaphore(LINES_AHEAD);
    private final List<Thread> threads =
            List.of(new Thread(this::write, "tidemill-pipe-in"), new Thread(this::read, "tidemill-pipe-out"));
    private boolean ended;

    private PipedCommand(Command command, Process process, Iterator<?> input) {
        this.command = command;
        this.process = process;
        this.input = input;
    }

    /** The step that starts {@code command} once for each partition. */
    public static <T extends @Nullable Object> Step<T, String> step(Command command) {
        return (task, partition, input) -> {
            PipedCommand piped = new PipedCommand(command, command.start(task), input.iterator());
            task.onCompletion(piped);
            for (Thread thread : piped.threads) {
                thread.setDaemon(true);
                thread.start();
            }
            return piped;
        };
    }

    @Override
    public boolean advance(Receiver<? super String> out) throws Exception {
        if (ended) {
            return false;
        }
        Object event = events.take();
        if (event instanceof String line) {
            roomForLines.release();
            out.accept(line);
        } else if (event instanceof IOException failure) {
            throw failure;
        } else if (event == Signal.WANTS_INPUT) {
            StringBuilder chunk = new StringBuilder();
            while (chunk.length() < command.chunkChars() && input.hasNext()) {
                chunk.append(input.next()).append('\n');
            }
            chunks.add(chunk.toString());
        } else {
            ended = true;
            int status = process.exitValue();
            if (status != 0) {

                throw new IOException("The command '%s' ended with status %d. What it said is on standard error."
                        .formatted(command, status));
            }
        }
        return !ended;
    }

    private void write() {
        try (Writer stdin = process.outputWriter(command.charset())) {
            String chunk;
            do {
                events.add(Signal.WANTS_INPUT);
                chunk = chunks.take();
                stdin.write(chunk);
                stdin.flush();
            } while (!chunk.isEmpty());
        } catch (IOException | InterruptedException e) {
            // A command may stop reading early, as head does; its exit status says whether that was a failure.
        }
    }

    private void read() {
        try (BufferedReader stdout = process.inputReader(command.charset())) {
            for (String line = stdout.readLine(); line != null; line = stdout.readLine()) {
                roomForLines.acquire();
                events.add(line);
            }
            // The command may have closed its output and still be reading, so the task must not be the one to wait.
            process.waitFor();
            events.add(Signal.EXITED);
        } catch (IOException | InterruptedException | OutOfMemoryError e) {
            events.add(new IOException("Cannot read the output of '" + command + "': " + e, e));
        }
    }

    @Override
    public void close() {
        process.descendants().forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly();
        threads.forEach(Thread::interrupt);
    }
}
