package io.tidemill.rdd;

import java.io.Serializable;

/**
 * One of an RDD's {@link RDD#partitions()}.
 *
 * @param index its place among them, from 0
 */
public record Partition(int index) implements Serializable {}
