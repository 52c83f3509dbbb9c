package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Pair;
import io.tidemill.rdd.Tidemill;
import io.tidemill.streaming.StreamingContext;
import io.tidemill.streaming.WatermarkedDStream;
import io.tidemill.streaming.Windows;
import io.tidemill.streaming.testing.TestSink;
import io.tidemill.testkit.Await;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;

class PageTest extends Browsed {
    private static final String MARKUP = "<img id=injected src=x>";

    @Test
    void thePageFollowsAStreamThroughItsLifeAndDrawsAJob() {
        browser.awaitText("No streams yet");

        followAStream();
        browser.shoot("markup");
        lookAtAJob();
        browser.shoot("job");

        Object light = browser.evaluate("getComputedStyle(document.body).backgroundColor");
        browser.click("#theme");
        assertThat(browser.evaluate("getComputedStyle(document.body).backgroundColor"))
                .isNotEqualTo(light);
        browser.click("#theme");
        assertThat(browser.errors()).isEmpty();
        assertThat(browser.evaluate("document.getElementById('json').search"))
                .isEqualTo("?" + console.uri().getQuery());

        console.close();
        browser.awaitText("closed its console");
        assertThat(browser.text()).contains("reduceByKey");

        browser.open(WebConsole.start(mill).uri().resolve("/"));
        browser.awaitText("lacks the right token");
    }

    @Test
    void theGraphShowsEachOperatorsRateStateAndWatermarkAndEachStreamItsName() {
        counting();
        StreamingContext ssc = manual("clicks");
        long now = System.currentTimeMillis();
        WatermarkedDStream<Long> clicks =
                ssc.stream(tap).withWatermark(n -> Instant.ofEpochMilli(now + n), Duration.ofSeconds(1));
        clicks.mapToPair(n -> new Pair<>(n % 7, n))
                .withEventTime(n -> Instant.ofEpochMilli(now + n))
                .countByKeyAndWindow(Windows.tumbling(Duration.ofHours(1)))
                .writeTo(TestSink.of("hourly"));
        clicks.union(ssc.stream("replays", new Tap()))
                .mapToPair(n -> new Pair<>(n % 12, 1L))
                .runningReduceByKey("per-user", Long::sum)
                .foreachRDD(totals -> totals.count());
        ssc.start();
        tap.pour("/a-long-way".repeat(30) + "/the-end.log", 100);
        ssc.step();
        browser.open(console.uri().resolve("?" + console.uri().getRawQuery() + "#/streams/2"));

        browser.awaitIn(".verdict", "clicks");
        assertThat(browser.text(".pills")).contains("stream", "clicks");
        assertThat(browser.text(".step"))
                .containsPattern(
                        "per-user runningReduceByKey at PageTest.java:\\d+ [\\d.]+K?/s \\d+% [\\d.]+ m?s 12 keys")
                .containsPattern(
                        "countByKeyAndWindow at PageTest.java:\\d+ \\S+ \\d+% [\\d.]+ m?s 7 keys, \\d+ B [\\d -]*\\d\\d:\\d\\d:\\d\\d");
        assertThat(browser.count(".flow path"))
                .isEqualTo(ssc.status().operators().stream()
                        .mapToLong(one -> one.inputs().size())
                        .sum());
        assertThat(browser.evaluate("""
                (clip => clip.scrollWidth > clip.clientWidth
                    && Math.abs(clip.firstChild.getBoundingClientRect().right - clip.getBoundingClientRect().right) < 1
                )(document.querySelector('.partitions .clip'))""")).as("a long name is cut at its start").isEqualTo(true);
        browser.shoot("graph");
        browser.prefer("dark");
        browser.refresh();
        browser.save("graph-dark");
        browser.prefer("light");

        browser.evaluate("location.hash = '#/streams/7'");
        browser.awaitText("Stream 7 is unknown");
        assertThat(browser.count(".verdict")).isZero();
    }

    @Test
    void refreshingKeepsFocusScrollSelectionAndWhatIsExpanded() {
        StreamingContext ssc = counting();
        for (int partition = 0; partition < 30; partition++) {
            tap.pour("part-" + partition, 1);
        }
        ssc.step();
        browser.awaitText("30 records in all");
        browser.click("td summary");
        browser.evaluate("""
                (words => {
                  getSelection().setBaseAndExtent(words, 3, words, 10);
                  document.querySelector('td summary').focus();
                  document.querySelector('.partitions .scroll').scrollTop = 100;
                  scrollTo(0, 50);
                })(document.querySelector('.tile small').firstChild)""");

        // The open batch leaves the list, and a second stream puts a switcher above everything.
        for (int batch = 0; batch < 25; batch++) {
            tap.pour("part-0", 4);
            tap.pour("part-1", 4);
            ssc.step();
        }
        manual("other");
        browser.awaitText("230 records in all");

        assertThat(browser.count(".pills a")).isEqualTo(2);
        assertThat(browser.text("details[open]")).contains("part-29 [0, 1)");
        assertThat(browser.count("details[open] > summary:focus")).isOne();
        assertThat(browser.evaluate("getSelection().toString()")).isEqualTo("records");
        assertThat(browser.evaluate("document.querySelector('.partitions .scroll').scrollTop"))
                .isEqualTo(100L);
        assertThat((Long) browser.evaluate("Math.round(scrollY)")).isGreaterThanOrEqualTo(50);
    }

    @Test
    void aRestingPointerDoesNotFreezeTheList() {
        mill.parallelize(List.of(1)).count();
        browser.awaitText("count PageTest.java:");
        browser.pointAt("tbody a");

        mill.parallelize(List.of(1)).collect();

        Await.until("the page refreshes by itself", () -> browser.text().contains("collect PageTest.java:"));
    }

    @Test
    void everyTabLearnsThatTheMillHasStoppedAStreamThatIsOlderThanTheConsole() {
        Tidemill other = Tidemill.create(Map.of("tidemill.console.port", "0"));
        try {
            StreamingContext ssc = new StreamingContext(other, Duration.ofSeconds(1));
            ssc.stream(tap).writeTo(TestSink.of("out"));
            ssc.start();
            URI address = WebConsole.start(other).uri();
            browser.open(address);
            browser.pauseUntilTheEnd();
            browser.inNewTab(() -> {
                browser.open(address);
                browser.awaitIn(".verdict", "Keeping up");
                assertThat(browser.count("body[data-awaits]"))
                        .as("requests that the second tab holds")
                        .isZero();

                other.close();
                browser.awaitIn(".verdict", "Stopped");
            });
        } finally {
            other.close();
        }
        browser.awaitIn(".verdict", "Stopped");
    }

    private void followAStream() {
        AtomicBoolean broken = new AtomicBoolean();
        StreamingContext ssc = new StreamingContext(mill, Duration.ofMillis(200));
        ssc.name("name " + MARKUP);
        ssc.stream("source " + MARKUP, tap)
                .mapToPair(number -> new Pair<>(number, 1L))
                .runningReduceByKey("state " + MARKUP, Long::sum)
                .foreachRDD(totals -> {
                    if (broken.get()) {
                        throw new IOException("error " + MARKUP);
                    }
                });
        tap.pour("partition " + MARKUP, 321);
        ssc.start();
        browser.awaitText("Keeping up");
        browser.awaitText("321 records in all");
        Await.until("three charts", () -> browser.count(".plot canvas") == 3);

        tap.cutOff = "No connection to " + MARKUP;
        browser.awaitText("No connection to " + MARKUP);
        Await.until("the rate of what still arrives", () -> {
            tap.pour("other", 100);
            return browser.text().matches("(?si).*Waiting for a source.*Input rate\\s+[1-9].*");
        });
        tap.cutOff = null;

        tap.outage = "Could not reach Kafka.";
        browser.awaitText("Waiting for Kafka");
        browser.awaitText("Input rate 0/s");
        broken.set(true);
        tap.outage = null;
        browser.awaitText("error " + MARKUP);

        assertThat(browser.text())
                .contains("Failed", "name " + MARKUP, "source " + MARKUP, "state " + MARKUP, "partition " + MARKUP);
        assertThat(browser.count("#injected")).isZero();
    }

    private void lookAtAJob() {
        mill.parallelize(List.of("ebb", "flow", "ebb"), 3)
                .mapToPair(word -> new Pair<>(word, 1))
                .reduceByKey(Integer::sum, 2)
                .collect();
        browser.click("#tab-jobs");
        browser.awaitText("collect PageTest.java:");
        browser.click("tbody a");
        browser.awaitText("5 of 5 tasks");

        assertThat(browser.text()).contains("mapToPair", "PageTest.java:");
        assertThat(browser.count(".stage")).isEqualTo(2);
        assertThat(browser.count(".edges path")).isOne();
        assertThat(browser.count(".tasks i")).isEqualTo(5);
        assertThat(browser.evaluate("(f => f.scrollHeight > f.clientHeight)(document.querySelector('.graph-frame'))"))
                .as("the graph has a scroll bar")
                .isEqualTo(false);
    }
}
