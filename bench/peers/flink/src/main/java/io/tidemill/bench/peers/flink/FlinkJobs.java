package io.tidemill.bench.peers.flink;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.tidemill.bench.ads.AdEvent;
import io.tidemill.bench.job.Answer;
import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.job.FirstRecord;
import io.tidemill.bench.job.Profile;
import io.tidemill.bench.job.RecordParsers;
import java.io.IOException;
import java.time.Duration;
import java.util.UUID;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.functions.OpenContext;
import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.api.common.serialization.SerializationSchema;
import org.apache.flink.api.common.state.ValueState;
import org.apache.flink.api.common.state.ValueStateDescriptor;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.tuple.Tuple2;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.connector.kafka.sink.TransactionNamingStrategy;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.KafkaSourceBuilder;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.core.execution.JobClient;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import org.apache.flink.streaming.api.functions.windowing.WindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;

/** Exactly-once DataStream jobs. The clock runs from the first record to the last result. */
public final class FlinkJobs {
    private static final TypeInformation<Tuple2<String, Long>> COUNT = Types.TUPLE(Types.STRING, Types.LONG);
    private static final TypeInformation<Tuple2<String, String>> TEXT = Types.TUPLE(Types.STRING, Types.STRING);

    private FlinkJobs() {}

    public static void main(String[] args) {
        BenchJob.main(args, job -> {
            switch (job.kind()) {
                case "drain" -> drain(job);
                case "big" -> big(job);
                case "latency" -> latency(job);
                case "yahoo" -> yahoo(job);
                default -> throw job.unsupported();
            }
        });
    }

    private static void drain(BenchJob job) throws Exception {
        StreamExecutionEnvironment flink = LocalFlink.environment(job, Duration.ofSeconds(1));
        flink.fromSource(source(job), WatermarkStrategy.noWatermarks(), "events")
                .map(event -> Tuple2.of(event.f0, RecordParsers.amount(event.f1)), COUNT)
                .keyBy(amount -> amount.f0, Types.STRING)
                .reduce((total, amount) -> Tuple2.of(total.f0, total.f1 + amount.f1))
                .map(total -> {
                    Answer.COMPUTED.addIfClosed(total.f0, total.f1);
                    return total.f1;
                })
                .sinkTo(new DiscardingSink<>());
        runToLastResult(job, flink);
    }

    private static void big(BenchJob job) throws Exception {
        StreamExecutionEnvironment flink = LocalFlink.environment(job, Duration.ofSeconds(5));
        flink.fromSource(source(job), WatermarkStrategy.noWatermarks(), "events")
                .keyBy(event -> event.f0, Types.STRING)
                .map(new Profiler(), Types.LONG)
                .sinkTo(new DiscardingSink<>());
        runToLastResult(job, flink);
    }

    private static void yahoo(BenchJob job) throws Exception {
        StreamExecutionEnvironment flink = LocalFlink.environment(job, Duration.ofSeconds(1));
        // The records' Kafka timestamps are their event times, which gives a watermark for each partition.
        flink.fromSource(source(job), WatermarkStrategy.forMonotonousTimestamps(), "events")
                .flatMap(FlinkJobs::campaignViewed, COUNT)
                .keyBy(view -> view.f0, Types.STRING)
                .window(TumblingEventTimeWindows.of(AdEvent.WINDOW))
                .reduce((count, view) -> Tuple2.of(count.f0, count.f1 + view.f1), new AddToAnswer())
                .sinkTo(new DiscardingSink<>());
        runToLastResult(job, flink);
    }

    private static void campaignViewed(Tuple2<String, String> json, Collector<Tuple2<String, Long>> views)
            throws IOException {
        AdEvent event = AdEvent.parse(json.f1);
        if (event.viewed()) {
            views.collect(Tuple2.of(event.campaign(), 1L));
        }
    }

    private static void latency(BenchJob job) throws Exception {
        StreamExecutionEnvironment flink =
                LocalFlink.environment(job, Duration.ofMillis(10)).setBufferTimeout(1);
        flink.fromSource(source(job), WatermarkStrategy.noWatermarks(), "events")
                .keyBy(event -> event.f0, Types.STRING)
                .map(new Counter(), TEXT)
                .sinkTo(KafkaSink.<Tuple2<String, String>>builder()
                        .setBootstrapServers(job.servers())
                        .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE)
                        .setTransactionalIdPrefix("run-" + UUID.randomUUID())
                        .setTransactionNamingStrategy(TransactionNamingStrategy.POOLING)
                        .setProperty("transaction.timeout.ms", "60000")
                        .setProperty("retry.backoff.ms", "2")
                        .setRecordSerializer(KafkaRecordSerializationSchema.<Tuple2<String, String>>builder()
                                .setTopic(job.outputTopic())
                                .setKeySerializationSchema(new Field(0))
                                .setValueSerializationSchema(new Field(1))
                                .build())
                        .build());
        JobClient running = flink.executeAsync();
        job.awaitDismissal();
        running.cancel().get();
    }

    private static void runToLastResult(BenchJob job, StreamExecutionEnvironment flink) throws Exception {
        JobClient running = flink.executeAsync();
        job.awaitResults(running.getJobExecutionResult());
        job.finishedSince(FirstRecord.nanos());
        running.cancel().get();
    }

    private static KafkaSource<Tuple2<String, String>> source(BenchJob job) {
        KafkaSourceBuilder<Tuple2<String, String>> source = KafkaSource.<Tuple2<String, String>>builder()
                .setBootstrapServers(job.servers())
                .setTopics(job.topic())
                .setStartingOffsets(OffsetsInitializer.earliest())
                .setDeserializer(new KeyAndValue());
        BenchJob.fastReader().forEach(source::setProperty);
        return source.build();
    }

    private static final class KeyAndValue implements KafkaRecordDeserializationSchema<Tuple2<String, String>> {
        @Override
        public void deserialize(ConsumerRecord<byte[], byte[]> event, Collector<Tuple2<String, String>> out) {
            FirstRecord.seen();
            out.collect(Tuple2.of(new String(event.key(), UTF_8), new String(event.value(), UTF_8)));
        }

        @Override
        public TypeInformation<Tuple2<String, String>> getProducedType() {
            return TEXT;
        }
    }

    private record Field(int position) implements SerializationSchema<Tuple2<String, String>> {
        @Override
        public byte[] serialize(Tuple2<String, String> counted) {
            return counted.<String>getField(position).getBytes(UTF_8);
        }
    }

    private static final class AddToAnswer implements WindowFunction<Tuple2<String, Long>, Long, String, TimeWindow> {
        @Override
        public void apply(
                String campaign, TimeWindow window, Iterable<Tuple2<String, Long>> counts, Collector<Long> out) {
            Answer.COMPUTED.add(
                    AdEvent.windowName(campaign, window.getStart()),
                    counts.iterator().next().f1);
        }
    }

    private static final class Profiler extends RichMapFunction<Tuple2<String, String>, Long> {
        @SuppressWarnings("NullAway.Init") // Flink calls open first.
        private transient ValueState<Profile> state;

        @Override
        public void open(OpenContext context) {
            state = getRuntimeContext().getState(new ValueStateDescriptor<>("profiles", Types.POJO(Profile.class)));
        }

        @Override
        public Long map(Tuple2<String, String> event) throws IOException {
            Profile before = state.value();
            Profile now = before == null ? Profile.of(event.f1) : before.plus(event.f1);
            state.update(now);
            now.addIfClosed(Answer.COMPUTED, event.f0);
            return now.total();
        }
    }

    private static final class Counter extends RichMapFunction<Tuple2<String, String>, Tuple2<String, String>> {
        @SuppressWarnings("NullAway.Init") // Flink calls open first.
        private transient ValueState<Long> count;

        @Override
        public void open(OpenContext context) {
            count = getRuntimeContext().getState(new ValueStateDescriptor<>("count", Types.LONG));
        }

        @Override
        public Tuple2<String, String> map(Tuple2<String, String> event) throws IOException {
            Long before = count.value();
            long now = before == null ? 1 : before + 1;
            count.update(now);
            return Tuple2.of(event.f0, RecordParsers.counted(event.f1, now));
        }
    }
}
