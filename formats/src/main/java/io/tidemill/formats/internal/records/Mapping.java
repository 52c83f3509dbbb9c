package io.tidemill.formats.internal.records;

import io.tidemill.formats.FormatException;
import io.tidemill.formats.internal.types.ValueText;
import io.tidemill.formats.internal.types.ValueType;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import java.lang.reflect.Type;
import java.time.ZoneId;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/** How the Java values at one place in a class become values of a column type, and back. Thread-safe. */
public abstract sealed class Mapping permits AtomMapping, OptionalMapping, ArrayMapping, MapMapping, StructMapping {
    private final Class<?> javaClass;
    private final String path;
    private final boolean primitive;

    Mapping(Class<?> javaClass, String path) {
        this.javaClass = javaClass;
        this.path = path;
        this.primitive = javaClass.isPrimitive();
    }

    /** The mapping that frames use for a declared type, such as a method's parameter. */
    public static Mapping of(Type declared, String path) {
        return new MappingResolver(true).of(declared, path);
    }

    public abstract ValueType type();

    /** The declared class, which may be primitive. */
    public final Class<?> javaClass() {
        return javaClass;
    }

    /** Where the values stand, such as {@code Order.lines[].price}. */
    public final String path() {
        return path;
    }

    /** The column's value. See {@link RecordMapper#toExactTuple} for {@code exact}. */
    public abstract @Nullable Object toValue(@Nullable Object java, boolean exact);

    /** The Java value for a value of {@link #type}. */
    public final @Nullable Object toJava(@Nullable Object value) {
        return value == null ? absent() : presentToJava(value);
    }

    abstract Object presentToJava(Object value);

    /** What stands for null. */
    @Nullable
    Object absent() {
        if (primitive) {
            throw new FormatException(
                    "%s is null or missing, which a %s cannot hold. Use its box or Optional, or fill it in."
                            .formatted(path, javaClass));
        }
        return null;
    }

    /** As {@link #toJava}, for values of another type. */
    public final UnaryOperator<@Nullable Object> reader(ValueType stored, ZoneId zone) {
        if (stored == Scalar.NULL) {
            return value -> absent();
        }
        Function<Object, Object> present = presentReader(stored, zone);
        return value -> value == null ? absent() : present.apply(value);
    }

    abstract Function<Object, Object> presentReader(ValueType stored, ZoneId zone);

    ValueType needed(ValueType stored) {
        return stored;
    }

    void requireBuildable() {}

    final IllegalArgumentException unfit(ValueType stored) {
        return new IllegalArgumentException(
                "The column for %s is %s, and the class wants %s. Cast the column, or change the class."
                        .formatted(path, stored, type()));
    }

    final FormatException cannotHold(Object value) {
        return new FormatException("%s, of type %s, cannot hold %s. Correct the value, or use a type that holds it."
                .formatted(path, javaClass.getSimpleName(), ValueText.quoted(value)));
    }
}
