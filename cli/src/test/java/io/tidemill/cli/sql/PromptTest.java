package io.tidemill.cli.sql;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.sql.SqlContext;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.Map;
import org.jline.terminal.Size;
import org.jline.terminal.Terminal;
import org.jline.terminal.impl.DumbTerminal;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class PromptTest {
    private static final String PREVIOUS = "\u0010";

    @TempDir
    Path home;

    private boolean succeeded;

    private String type(String keys) throws IOException {
        ByteArrayOutputStream screen = new ByteArrayOutputStream();
        PrintStream out = System.out;
        PrintStream err = System.err;
        System.setOut(new PrintStream(screen, true, UTF_8));
        System.setErr(System.out);
        try (Tidemill mill = Tidemill.create(Map.of("tidemill.sql.paths", "true"));
                Terminal terminal = new DumbTerminal(
                        "test",
                        "ansi",
                        new ByteArrayInputStream(keys.getBytes(UTF_8)),
                        OutputStream.nullOutputStream(),
                        UTF_8)) {
            terminal.setSize(Size.of(200, 40));
            SqlContext sql = new SqlContext(mill);
            ResultPrinter printer = new ResultPrinter(Mill.of(mill), ResultFormat.CSV, Map.of("header", "false"), 0);
            succeeded = new Prompt(sql, new ScriptRunner(sql, printer)).run(terminal, home);
        } finally {
            System.setOut(out);
            System.setErr(err);
        }
        return screen.toString(UTF_8);
    }

    @Test
    void aStatementRunsAtItsSemicolonAsTypedAndAnErrorDoesNotEndThePrompt() throws IOException {
        assertThat(type("SELECT nothing;\rSELECT 'a;\rb!!' = 'a;\\nb!!',\r2;\rexit\r"))
                .contains("'nothing'")
                .endsWith("true,2\n");
        assertThat(succeeded).isTrue();

        type("SELECT nothing;\r");
        assertThat(succeeded).isFalse();
    }

    @Test
    void tabCompletesPathsKeywordsFunctionsViewsAndColumns() throws IOException {
        Files.writeString(home.resolve("tide table.csv"), "harbour_name,height\nHull,7\n");

        assertThat(type("CREATE TEMPOR\t VIEW yesterday AS SELECT * FROM csv.`" + home + "/tide t\t;\r"
                        + "selec\t initc\t(harbou\t) from yesterd\t;\r"))
                .endsWith("\nHull\n");
    }

    @Test
    void theHistoryOutlivesThePromptIsPrivateAndHoldsNoLogin() throws IOException {
        type("SELECT 'x\\ty',\r41 + 1;\rCREATE TEMP VIEW v USING jdbc OPTIONS (password 'hunter2');\r");

        assertThat(home.resolve(".tidemill/sql_history")).content().doesNotContain("hunter2");
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(home.resolve(".tidemill"))))
                .isEqualTo("rwx------");
        assertThat(type(PREVIOUS + "\r")).endsWith("x\ty,42\n");
    }
}
