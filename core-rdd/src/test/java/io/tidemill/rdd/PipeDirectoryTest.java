package io.tidemill.rdd;

import java.util.List;
import java.util.Map;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import static org.assertj.core.api.Assertions.assertThat;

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
