public class StreamingSamples extends Frame {
    record Click(String page, Instant time) {}

    void waitsForEitherOfTwoNamedStreams() throws Exception {
        write("orders/monday.txt", "ebb\n");
        write("refunds/monday.txt", "flow\n");
        // sample: refunds.name("refunds")
        assertThat(List.of(ssc.status().name(), refunds.status().name())).containsExactly("orders", "refunds");
        assertThat(printed()).doesNotContain("has stopped");
    }

    void readmeCountsWords() throws Exception {
        write("inbox/monday.txt", "ebb flow ebb\n");
        // sample: public class Words
        assertThat(printed()).contains("(ebb,2)", "(flow,1)");
    }

    void countsASocketsWords() throws Exception {
        try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            serve(server, "ebb flow ebb\n");
            runUntil(() -> printed().contains("(ebb,2)"), () -> {
                // sample: public class RecentWords
            });
        }
        assertThat(printed()).contains("(ebb,2)", "(flow,1)");
    }

    void readsASocket() throws Exception {
        try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
            serve(server, "ebb\n");
            // sample: DStream<String> lines = ssc.stream(SocketSource
            List<String> seen = collected(lines);
            ssc.start();
            Await.until("the line has come", () -> {
                ssc.step();
                return !seen.isEmpty();
            });
            ssc.stop();
            assertThat(seen).containsExactly("ebb");
        }
    }

    private static void serve(ServerSocket server, String text) {
        System.setProperty("manual.host", server.getInetAddress().getHostAddress());
        System.setProperty("manual.port", Integer.toString(server.getLocalPort()));
        new Thread(() -> {
                    try (Socket client = server.accept()) {
                        client.getOutputStream().write(text.getBytes(StandardCharsets.UTF_8));
                    } catch (java.io.IOException e) {
                        e.printStackTrace();
                    }
                })
                .start();
    }

    void joinsAnRdd() {
        List<Pair<String, String>> countryOfUser = List.of(Pair.of("ada", "UK"));
        PairDStream<String, Long> clicks = pairStreamOf(List.of(Pair.of("ada", 3L), Pair.of("bo", 1L)));
        // sample: batch.join(countries)
        var seen = collected(located);
        ssc.runUntilCaughtUp();
        assertThat(seen).containsExactly(Pair.of("ada", Pair.of(3L, "UK")));
    }

    void namesAWindow() {
        PairDStream<String, Long> clicks = pairStreamOf(List.of(Pair.of("ada", 3L)));
        // sample: .name("last-minute")
        ssc.runUntilCaughtUp();
        assertThat(printed()).contains("(ada,3)");
        assertThat(ssc.status().states()).extracting(StateStatus::name).containsExactly("last-minute");
    }

    void keepsListsAndMaps() {
        PairDStream<String, String> pageViews = pairStreamOf(
                Stream.of("/a", "/b", "/c", "/a").map(page -> Pair.of("ada", page)).toList());
        // sample: state.list("recent")
        ssc.runUntilCaughtUp();
        assertThat(printed()).contains("ada: visit 2, lately [/b, /c, /a]");
    }

    void reportsUnpaidOrders() {
        PairDStream<String, String> orderEvents =
                pairStreamOf(List.of(Pair.of("a", "placed"), Pair.of("b", "placed"), Pair.of("a", "paid")));
        // sample: is unpaid
        ssc.start();
        ssc.step();
        ssc.step(Duration.ofMinutes(14));
        assertThat(printed()).doesNotContain("unpaid");
        ssc.step(Duration.ofMinutes(1));
        assertThat(printed()).contains("b is unpaid").doesNotContain("a is unpaid");
    }

    record OrderEvent(String kind, Instant time) {}

    void reportsUnpaidOrdersInEventTime() {
        Instant noon = Instant.parse("2020-01-01T12:00:00Z");
        PairDStream<String, OrderEvent> orderEvents = pairStreamOf(List.of(
                Pair.of("a", new OrderEvent("paid", noon.plusSeconds(30))),
                Pair.of("a", new OrderEvent("placed", noon)),
                Pair.of("b", new OrderEvent("placed", noon)),
                Pair.of("b", new OrderEvent("paid", noon.plusSeconds(1000)))));
        // sample: was still unpaid
        ssc.runToEnd();
        assertThat(printed()).contains("b was still unpaid at 2020-01-01T12:15:00Z").doesNotContain("a was still");
    }

    void countsByEventTime() {
        DStream<Click> parsed = streamOf(Stream.of("01T23:59:00", "02T00:02:00", "01T23:58:00")
                .map(time -> new Click("/", Instant.parse("2020-01-" + time + "Z")))
                .toList());
        // sample: .name("daily-views")
        ssc.runUntilCaughtUp();
        assertThat(printed())
                .contains("(/@[2020-01-01T00:00:00Z,2020-01-02T00:00:00Z),1)", "time=2020-01-01T23:58:00Z");
    }

    void renamesAndDropsState() throws Exception {
        write("inbox/a.txt", "ada\n");
        StreamingContext earlier = newStream();
        earlier.checkpoint("checkpoint");
        PairDStream<String, Long> visits = visitsOf(earlier);
        visits.updateStateByKey(StreamingSamples::total).print();
        visits.runningReduceByKey("clicks-per-page", Long::sum);
        earlier.runUntilCaughtUp();

        ssc.checkpoint("checkpoint");
        var seen = collected(visitsOf(ssc).updateStateByKey(StreamingSamples::total).name("sessions"));
        // sample: ssc.renameState("unnamed-1"
        ssc.runUntilCaughtUp();
        assertThat(seen).containsOnly(Pair.of("ada", 1L));
    }

    private static PairDStream<String, Long> visitsOf(StreamingContext stream) {
        return stream.textFileStream("inbox").mapToPair(user -> Pair.of(user, 1L));
    }

    private static Optional<Long> total(List<Long> visits, Optional<Long> before) {
        return Optional.of(before.orElse(0L) + visits.size());
    }

    void setsBadRecordsAside() throws Exception {
        Files.write(Files.createDirectory(Path.of("inbox")).resolve("a.txt"), new byte[] {'7', '\n', -1, '\n', 'x', '\n'});
        // sample: BadRecordPolicy.deadLetter(FileSink.lines("undecodable"))
        List<Integer> seen = collected(lines.map(Integer::parseInt));
        ssc.runUntilCaughtUp();
        assertThat(seen).containsExactly(7);
        assertThat(ssc.status().badRecords()).isEqualTo(2);
        assertThat(linesIn("undecodable")).singleElement().asString().contains("a.txt");
    }

    void replaysDeadLetters() throws Exception {
        write("inbox/a.txt", "7\nx\t8\n");
        StreamingContext first = newStream();
        first.onBadRecord(BadRecordPolicy.deadLetter(FileSink.lines("dead-letters")));
        collected(first.textFileStream("inbox").map(String::toUpperCase).map(Integer::parseInt));
        first.runUntilCaughtUp();

        // sample: BadRecord.parse(line)
        List<String> seen = collected(again);
        ssc.runUntilCaughtUp();
        assertThat(seen).containsExactly("x\t8");
    }

    void listens() throws Exception {
        write("inbox/a.txt", "ebb\nflow\n");
        collected(ssc.textFileStream("inbox"));
        // sample: ssc.addStreamingListener(
        ssc.runUntilCaughtUp();
        assertThat(printed()).contains("2 records in PT");
    }
}
