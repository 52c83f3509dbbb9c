package io.tidemill.console;

import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.internal.watch.StreamRegistry;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.extension.BeforeAllCallback;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The console of each test's mill, open in the browser that all tests share. */
@Tag("slow")
abstract class Browsed extends Watched {
    static Browser browser;

    @RegisterExtension
    static final BeforeAllCallback SHARED = context -> browser = context.getRoot()
            .getStore(ExtensionContext.Namespace.GLOBAL)
            .computeIfAbsent(Browser.class, type -> new Browser(), Browser.class);

    private final AtomicLong skippedNanos = new AtomicLong();

    @BeforeEach
    void openPage() {
        browser.open(console.uri());
    }

    @AfterEach
    void leavePage() {
        browser.leave();
    }

    /** A manual stream with an interval of a second, whose status goes by the clock that {@link #pass} moves. */
    StreamingContext manual(String name) {
        StreamingContext ssc = StreamingContext.manual(mill, Duration.ofSeconds(1));
        ssc.name(name);
        StreamRegistry.of(mill).all().stream()
                .filter(stream -> stream.name().equals(name))
                .forEach(stream -> stream.useClock(() -> System.nanoTime() + skippedNanos.get()));
        return ssc;
    }

    void pass(Duration span) {
        skippedNanos.addAndGet(span.toNanos());
    }

    /** Ends the program as its try-with-resources would, and expects the page to say so. */
    void endProgram() {
        browser.pauseUntilTheEnd();
        mill.close();
        browser.awaitIn("#live", "Ended");
        browser.await(
                "nothing is shown as live", () -> browser.count(".verdict.good, .verdict.warn, .verdict.busy") == 0);
    }
}
