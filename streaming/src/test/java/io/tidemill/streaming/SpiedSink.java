package io.tidemill.streaming;

import io.tidemill.streaming.connector.Sink;
import io.tidemill.streaming.connector.SinkContext;
import io.tidemill.streaming.connector.SinkTransaction;
import io.tidemill.streaming.connector.SinkWriter;
import java.util.Iterator;
import java.util.OptionalLong;

/** A real sink whose commits a test can step into. */
record SpiedSink(Sink<Object> sink, Hook beforeCommit, Hook afterCommit) implements Sink<Object> {
    interface Hook {
        void run(int part) throws Exception;
    }

    @Override
    public String defaultName() {
        return sink.defaultName();
    }

    @Override
    public SinkWriter<Object> open(SinkContext context) throws Exception {
        SinkWriter<Object> writer = sink.open(context);
        return new SinkWriter<>() {
            @Override
            public OptionalLong lastCommittedBatch() throws Exception {
                return writer.lastCommittedBatch();
            }

            @Override
            public SinkTransaction<Object> begin(long batchId) throws Exception {
                return spied(writer.begin(batchId), context.part());
            }
        };
    }

    private SinkTransaction<Object> spied(SinkTransaction<Object> transaction, int part) {
        return new SinkTransaction<>() {
            @Override
            public void write(int partition, Iterator<?> records) throws Exception {
                transaction.write(partition, records);
            }

            @Override
            public void commit() throws Exception {
                beforeCommit.run(part);
                transaction.commit();
                afterCommit.run(part);
            }

            @Override
            public void abort() throws Exception {
                transaction.abort();
            }
        };
    }
}
