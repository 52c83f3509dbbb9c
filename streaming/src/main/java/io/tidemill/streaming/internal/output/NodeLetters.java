package io.tidemill.streaming.internal.output;

import io.tidemill.streaming.internal.tally.BadRecordStore;
import io.tidemill.streaming.internal.tally.BadRecords;
import java.util.Iterator;
import java.util.Map;
import java.util.NavigableMap;

/** One pass over several nodes' bad records. Each gets its node as its group, and its place among all as its index. */
final class NodeLetters implements Iterator<BadRecords.Entry>, AutoCloseable {
    private final BadRecordStore.Reader reader;
    private final Iterator<Map.Entry<Integer, BadRecords>> nodes;
    private int node;
    private long endOfNode;
    private long index;

    NodeLetters(BadRecordStore store, NavigableMap<Integer, BadRecords> byNode) {
        this.reader = store.read(BadRecords.concat(byNode.values()));
        this.nodes = byNode.entrySet().iterator();
    }

    @Override
    public boolean hasNext() {
        return reader.hasNext();
    }

    @Override
    public BadRecords.Entry next() {
        while (index == endOfNode) {
            Map.Entry<Integer, BadRecords> next = nodes.next();
            node = next.getKey();
            endOfNode += next.getValue().count();
        }
        return new BadRecords.Entry(node, index++, reader.next().record());
    }

    @Override
    public void close() {
        reader.close();
    }
}
