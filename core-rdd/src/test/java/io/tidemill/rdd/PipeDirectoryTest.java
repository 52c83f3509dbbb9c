package io.tidemill.rdd;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** Embedded only: it relies on what the working directory holds, and an executor has another. */
class PipeDirectoryTest extends OnAMill {
    @Test
    void pipeCanRunEachCommandInADirectoryOfItsOwn() {
        List<String> directories = numbers(2, 2)
                .pipe(List.of("sh", "-c", "test -f pom.xml && touch left-behind && pwd"), Map.of(), true, 8192)
                .collect();

        assertThat(directories)
                .hasSize(2)
                .doesNotHaveDuplicates()
                .allSatisfy(directory -> assertThat(Path.of(directory)).doesNotExist());
        assertThat(Path.of("left-behind")).doesNotExist();
        assertThat(Path.of("src", "main")).isNotEmptyDirectory();
    }
}
