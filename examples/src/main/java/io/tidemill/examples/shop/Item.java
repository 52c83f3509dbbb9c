package io.tidemill.examples.shop;

/** A row of {@code order,category,product,cents}, such as {@code 7,rigging,rope,1250}. */
public record Item(long order, String category, String product, long cents) {}
