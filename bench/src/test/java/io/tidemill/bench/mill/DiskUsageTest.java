package io.tidemill.bench.mill;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class DiskUsageTest {
    @Test
    void aFileWithTwoHardLinksCountsOnceAndACopyCountsAgain(@TempDir Path directory) throws IOException {
        Path file = Files.write(directory.resolve("file"), new byte[1000]);
        Path below = Files.createDirectory(directory.resolve("below"));
        Files.createLink(below.resolve("link"), file);
        Files.copy(file, below.resolve("copy"));

        assertThat(DiskUsage.bytesUnder(directory)).isEqualTo(2000);
    }
}
