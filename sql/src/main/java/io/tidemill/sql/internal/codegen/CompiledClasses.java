package io.tidemill.sql.internal.codegen;

import io.tidemill.rdd.internal.support.LruMap;
import java.lang.reflect.Constructor;
import java.util.Collections;
import java.util.Map;
import org.codehaus.commons.compiler.CompileException;
import org.codehaus.commons.compiler.InternalCompilerException;
import org.codehaus.janino.SimpleCompiler;

/** The classes that one worker has compiled lately. Each has its own loader, so one that is dropped can be unloaded. */
final class CompiledClasses implements AutoCloseable {
    private static final int CAPACITY = 1_000;

    private final Map<String, Constructor<? extends Evaluator>> bySource = new LruMap<>(CAPACITY);

    private final ClassLoader engine = new MissRememberingLoader();

    synchronized Constructor<? extends Evaluator> constructorOf(String source) throws ReflectiveOperationException {
        Constructor<? extends Evaluator> constructor = bySource.get(source);
        if (constructor == null) {
            SimpleCompiler compiler = new SimpleCompiler();
            compiler.setParentClassLoader(engine);
            try {
                compiler.cook(source);
            } catch (InternalCompilerException e) {
                throw new UnsupportedOperationException(
                        "An expression that outgrows a Java class is not supported. Compute it in several steps.", e);
            } catch (CompileException e) {
                throw new IllegalStateException(
                        "Could not compile an expression: " + e.getMessage() + ". If it is very long, split it up.", e);
            }
            constructor = compiler.getClassLoader()
                    .loadClass(CodeGenerator.CLASS_NAME)
                    .asSubclass(Evaluator.class)
                    .getConstructor();
            bySource.put(source, constructor);
        }
        return constructor;
    }

    @Override
    public synchronized void close() {
        bySource.clear();
    }

    /** The compiler tries each name in each imported package, and every miss would search the whole class path again. */
    private static final class MissRememberingLoader extends ClassLoader {
        private final Map<String, ClassNotFoundException> misses = Collections.synchronizedMap(new LruMap<>(CAPACITY));

        MissRememberingLoader() {
            super(Evaluator.class.getClassLoader());
        }

        @Override
        protected Class<?> loadClass(String name, boolean resolve) throws ClassNotFoundException {
            ClassNotFoundException known = misses.get(name);
            if (known != null) {
                throw known;
            }
            try {
                return super.loadClass(name, resolve);
            } catch (ClassNotFoundException miss) {
                misses.put(name, miss);
                throw miss;
            }
        }
    }
}
