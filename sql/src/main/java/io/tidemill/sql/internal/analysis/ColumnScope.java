package io.tidemill.sql.internal.analysis;

import io.tidemill.formats.internal.types.Field;
import io.tidemill.formats.internal.types.Identifiers;
import io.tidemill.formats.internal.types.ValueType.Struct;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** The columns that a frame call can name. A join sees those of both its inputs. */
public record ColumnScope(List<Field> fields, List<String> qualifiers) {
    /** A column, and the path of struct fields that follows its name. */
    public record Match(int index, List<String> path) {}

    public Match resolve(List<String> parts) {
        List<Integer> found = parts.size() > 1 ? find(parts.get(0), parts.get(1)) : List.of();
        int used = found.isEmpty() ? 1 : 2;
        if (found.isEmpty()) {
            found = find(null, parts.get(0));
        }
        if (found.isEmpty()) {
            throw UnknownColumnException.of(
                    parts, fields.stream().map(Field::name).toList());
        } else if (found.size() > 1) {
            throw ambiguous(String.join(".", parts), found.size());
        }
        return new Match(found.get(0), parts.subList(used, parts.size()));
    }

    /** The columns of this name and qualifier. Null matches any. */
    public List<Integer> find(@Nullable String qualifier, @Nullable String name) {
        return IntStream.range(0, fields.size())
                .filter(i -> (qualifier == null || qualifier.equalsIgnoreCase(qualifiers.get(i)))
                        && (name == null || name.equalsIgnoreCase(fields.get(i).name())))
                .boxed()
                .toList();
    }

    static IllegalArgumentException ambiguous(String name, int count) {
        return new IllegalArgumentException(
                ("The name '%s' is ambiguous: %d columns have it. Qualify it with the alias of its table or frame,"
                                + " use frame.col(\"%s\"), or join on the name.")
                        .formatted(name, count, name));
    }

    /** The columns under names that Calcite can tell apart. */
    public Struct distinctlyNamed() {
        Set<String> taken = new HashSet<>(Set.of(""));
        return new Struct(IntStream.range(0, fields.size())
                .mapToObj(i -> taken.add(Identifiers.folded(fields.get(i).name()))
                        ? fields.get(i)
                        : fields.get(i).named(fields.get(i).name() + "#" + i))
                .toList());
    }
}
