package io.tidemill.rdd.internal.serial;

import com.esotericsoftware.kryo.kryo5.Kryo;
import com.esotericsoftware.kryo.kryo5.KryoException;
import com.esotericsoftware.kryo.kryo5.Registration;
import com.esotericsoftware.kryo.kryo5.Serializer;
import com.esotericsoftware.kryo.kryo5.io.Input;
import com.esotericsoftware.kryo.kryo5.io.Output;
import com.esotericsoftware.kryo.kryo5.objenesis.strategy.StdInstantiatorStrategy;
import com.esotericsoftware.kryo.kryo5.serializers.ClosureSerializer;
import com.esotericsoftware.kryo.kryo5.serializers.FieldSerializer;
import com.esotericsoftware.kryo.kryo5.util.DefaultClassResolver;
import com.esotericsoftware.kryo.kryo5.util.DefaultInstantiatorStrategy;
import com.esotericsoftware.kryo.kryo5.util.MapReferenceResolver;
import java.io.Externalizable;
import java.io.IOException;
import java.io.Serializable;
import java.lang.ref.SoftReference;
import java.lang.reflect.Method;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.LinkedList;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/**
 * Copies and encodes the classes that have no path of their own, field by field. Classes that are closed to reflection,
 * or that shape their own serial form, go through Java serialization. Loaded only when such a value turns up.
 */
@SuppressWarnings("rawtypes") // Kryo's own signatures.
final class KryoFallback extends Kryo {
    private static final ThreadLocal<@Nullable SoftReference<KryoFallback>> IDLE = new ThreadLocal<>();

    /** Kryo rebuilds a collection by adding to an empty one, which is right only for these. */
    private static final Set<Class<?>> PLAIN_COLLECTIONS = Set.of(
            ArrayList.class,
            LinkedList.class,
            ArrayDeque.class,
            HashSet.class,
            LinkedHashSet.class,
            TreeSet.class,
            HashMap.class,
            LinkedHashMap.class,
            TreeMap.class,
            ConcurrentHashMap.class);

    private static final Set<String> SERIAL_HOOKS = Set.of("writeObject", "readObject", "writeReplace", "readResolve");

    private final Names names;
    private final SoftReference<KryoFallback> self = new SoftReference<>(this);

    private KryoFallback(Names names) {
        super(names, new MapReferenceResolver());
        this.names = names;
        setRegistrationRequired(false);
        setInstantiatorStrategy(new DefaultInstantiatorStrategy(new StdInstantiatorStrategy()));
        register(ClosureSerializer.Closure.class, new ByJavaSerialization(names));
    }

    static Object copyOf(Object value) {
        KryoFallback kryo = borrow(null);
        try {
            return kryo.copy(value);
        } finally {
            kryo.giveBack();
        }
    }

    static void encode(ValueEncoding encoding, Output out, Object value) {
        KryoFallback kryo = borrow(encoding);
        kryo.writeClassAndObject(out, value);
        kryo.giveBack();
    }

    static Object decode(ValueEncoding encoding, Input in) {
        KryoFallback kryo = borrow(encoding);
        Object value = kryo.readClassAndObject(in);
        kryo.giveBack();
        return value;
    }

    // One that threw while encoding or decoding is never given back, since its state is unknown.
    private static KryoFallback borrow(@Nullable ValueEncoding encoding) {
        SoftReference<KryoFallback> idle = IDLE.get();
        KryoFallback kryo = idle == null ? null : idle.get();
        IDLE.set(null);
        if (kryo == null) {
            kryo = new KryoFallback(new Names());
        }
        kryo.names.encoding = encoding;
        return kryo;
    }

    private void giveBack() {
        names.encoding = null;
        IDLE.set(self);
    }

    @Override
    public <T> T copy(T value) {
        return Copier.isImmutable(value) || isPlainLambda(value) ? value : super.copy(value);
    }

    @Override
    public Serializer getDefaultSerializer(Class type) {
        boolean container = Collection.class.isAssignableFrom(type) || Map.class.isAssignableFrom(type);
        return container && !PLAIN_COLLECTIONS.contains(type)
                ? newDefaultSerializer(type)
                : super.getDefaultSerializer(type);
    }

    @Override
    protected Serializer newDefaultSerializer(Class type) {
        if (!Shape.of(type).isReadable() || shapesItsSerialForm(type)) {
            return new ByJavaSerialization(names);
        }
        FieldSerializer.FieldSerializerConfig config = new FieldSerializer.FieldSerializerConfig();
        config.setIgnoreSyntheticFields(false);
        config.setCopyTransient(false);
        return new FieldSerializer<>(this, type, config);
    }

    /** Nothing can copy such a function, which is no reason to share the whole value that holds it. */
    static boolean isPlainLambda(Object value) {
        return !(value instanceof Serializable) && Shape.isLambda(value.getClass());
    }

    private static boolean shapesItsSerialForm(Class<?> type) {
        for (Class<?> level = type;
                level != null && Serializable.class.isAssignableFrom(level);
                level = level.getSuperclass()) {
            for (Method method : level.getDeclaredMethods()) {
                if (SERIAL_HOOKS.contains(method.getName())) {
                    return true;
                }
            }
        }
        return Externalizable.class.isAssignableFrom(type);
    }

    /** Leaves class names to the encoding, which knows the classes that no loader of ours can find. */
    private static final class Names extends DefaultClassResolver {
        @Nullable
        ValueEncoding encoding;

        ValueEncoding encoding() {
            return Objects.requireNonNull(encoding);
        }

        @Override
        protected void writeName(Output out, Class type, Registration registration) {
            encoding().remember(type);
            super.writeName(out, type, registration);
        }

        @Override
        protected Class<?> getTypeByName(String name) {
            try {
                return encoding().resolve(name);
            } catch (ClassNotFoundException e) {
                throw new KryoException(e);
            }
        }
    }

    private static final class ByJavaSerialization extends Serializer<Object> {
        private final Names names;

        ByJavaSerialization(Names names) {
            this.names = names;
        }

        @Override
        public void write(Kryo kryo, Output out, Object value) {
            try {
                byte[] bytes = JavaSerialization.write(value, names.encoding());
                out.writeVarInt(bytes.length, true);
                out.writeBytes(bytes);
            } catch (IOException e) {
                throw new KryoException(e);
            }
        }

        @Override
        public Object read(Kryo kryo, Input in, Class<?> type) {
            try {
                return JavaSerialization.read(in.readBytes(in.readVarInt(true)), names.encoding());
            } catch (IOException e) {
                throw new KryoException(e);
            }
        }

        @Override
        public Object copy(Kryo kryo, Object value) {
            ValueEncoding encoding =
                    new ValueEncoding(KryoFallback.class.getClassLoader(), KryoFallback::isPlainLambda);
            try {
                return JavaSerialization.read(JavaSerialization.write(value, encoding), encoding);
            } catch (IOException e) {
                throw new KryoException(e);
            }
        }
    }
}
