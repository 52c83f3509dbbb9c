package io.tidemill.rdd.internal.serial;

/** The byte ahead of each encoded value, which says what follows. */
final class WireTag {
    static final byte NULL = 0;
    static final byte STRING = 1;
    static final byte LONG = 2;
    static final byte INTEGER = 3;
    static final byte DOUBLE = 4;
    static final byte BOOLEAN = 5;
    static final byte PAIR = 6;
    static final byte LIST = 7;
    static final byte OPTIONAL = 8;
    static final byte RECORD = 9;
    static final byte FROZEN_LIST = 10;
    static final byte ENUM = 11;
    static final byte GRAPH = 12;
    static final byte HELD = 13;
    static final byte FLOAT = 14;
    static final byte SHORT = 15;
    static final byte BYTE = 16;
    static final byte CHAR = 17;
    static final byte CLASS = 18;
    static final byte PRIMITIVES = 19;
    static final byte REPEATED = 20;
    static final byte CONSTANT = 21;
    static final byte SCHEMA = 22;
    static final byte PARTS = 23;
    static final byte VALUE_ARRAY = 24;
    static final byte DECIMAL = 25;
    static final byte DATE = 26;
    static final byte INSTANT = 27;

    private WireTag() {}
}
