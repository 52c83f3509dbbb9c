package io.tidemill.sql.internal.algebra;

import java.util.function.Supplier;
import org.apache.calcite.sql.parser.SqlParserPos;

/** Carries a refusal, and where in the SQL text it arose, out to the code that has the text. */
public final class PositionedException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final SqlParserPos position;

    public PositionedException(SqlParserPos position, RuntimeException refusal) {
        super(refusal.getMessage(), refusal);
        this.position = position;
    }

    public static PositionedException of(SqlParserPos position, String message) {
        return new PositionedException(position, new IllegalArgumentException(message));
    }

    public static PositionedException unsupported(SqlParserPos position, String what, String remedy) {
        return new PositionedException(
                position, new UnsupportedOperationException((what + " is not supported. " + remedy).trim()));
    }

    /** Gives a position to the refusals of a step that have none. */
    public static <T> T at(SqlParserPos position, Supplier<T> step) {
        try {
            return step.get();
        } catch (IllegalArgumentException | UnsupportedOperationException refusal) {
            throw new PositionedException(position, refusal);
        }
    }

    public SqlParserPos position() {
        return position;
    }
}
