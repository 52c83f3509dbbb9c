package io.tidemill.sql;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** What is refused as ambiguous, and what is not. In each file's text a slash ends a line and an arrow is a tab. */
class CsvLayoutTest extends OnAMill {
    @TempDir
    Path directory;

    private Path file(String text) throws IOException {
        return Files.writeString(
                directory.resolve("table.csv"), text.replace('/', '\n').replace('→', '\t'));
    }

    /** An option without a value is a flag. */
    private DataFrameReader reader(String options) {
        DataFrameReader reader = sql.read();
        for (String option : options.split(" ", -1)) {
            String[] parts = option.split("=", -1);
            reader.option(parts[0], parts.length > 1 ? parts[1] : "true");
        }
        return reader;
    }

    private static String table(DataFrame frame) {
        return String.join(",", frame.columns()) + " " + rows(frame);
    }

    @Test
    void spacesAndTotalsAreDataInPartFilesAndNotInWhatPeopleSave() throws IOException {
        String text = "a,b\n x ,1\ny  ,2\nTotal,3\n";
        Path part = Files.writeString(directory.resolve("part-00000.csv"), text);

        assertThat(rows(reader("header").csv(part))).isEqualTo("[ x ,1] [y  ,2] [Total,3]");
        assertThat(rows(reader("header ignoreTrailingWhiteSpace keepTotalRows=false")
                        .csv(part)))
                .isEqualTo("[ x,1] [y,2]");
        assertThat(rows(reader("header keepTotalRows").csv(file(text)))).isEqualTo("[x,1] [y,2] [Total,3]");
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            Sales, 2024/a;b, EUR/x;1,5/y;2,5 ~ header ~ sep to ";" ~ sep=; skipRows=1 ~ a,b, EUR [x,1,5] [y,2,5]
            1,5;2,5/3,5;4,5 ~ inferSchema ~ sep to ";" ~ sep=; decimalMark=, ~ _c0,_c1 [1.5,2.5] [3.5,4.5]
            1,5;2,5 ~ inferSchema ~ sep to ";" ~ sep=; decimalMark=, ~ _c0,_c1 [1.5,2.5]
            Sales,March,/a,b,c/x,1,2 ~ header ~ skipRows to 1 ~ skipRows=1 ~ a,b,c [x,1,2]
            Sales,March/Year,2024//a,b/1,2 ~ header ~ skipRows to 3 ~ skipRows=3 ~ a,b [1,2]
            Crew,March,/a,b,c/x,y,z ~ header ~ skipRows to 1 ~ skipRows=1 ~ a,b,c [x,y,z]
            Crew,,2024-03-01/a,b,c/x,y,z ~ header ~ skipRows to 1 ~ skipRows=1 ~ a,b,c [x,y,z]
            Crew,Rye,2024-03-01/a,b,c/x,y,z ~ header ~ skipRows to 1 ~ skipRows=1 ~ a,b,c [x,y,z]
            Crew, north pier, March 2024/a,b,c/x,y,z ~ header ~ skipRows to 1 ~ skipRows=1 ~ a,b,c [x,y,z]
            Report:,Crew/a,b/x,y ~ header ~ skipRows to 1 ~ skipRows=1 ~ a,b [x,y]
            Crew,Crew,Crew/a,b,c/x,y,z ~ header ~ skipRows to 1 ~ skipRows=1 ~ a,b,c [x,y,z]
            Sales,March/1,2,3/4,5,6 ~ inferSchema ~ skipRows to 1 ~ skipRows=1 ~ _c0,_c1,_c2 [1,2,3] [4,5,6]
            port,depth,tide/,m,cm/Rye,1,2 ~ header ~ headerRows to 2 ~ headerRows=2 ~ port,depth m,tide cm [Rye,1,2]
            port,tons,/,2023,2024/Rye,1,2 ~ header ~ headerRows to 2 ~ headerRows=2 splitBytes=1 ~ port,tons 2023,2024 [Rye,1,2]
            port,n/,-/Rye,1 ~ header ~ headerRows to 2 ~ headerRows=2 ~ port,n - [Rye,1]
            name/Smith, Al/Jones, Bo ~ header ~ has 1 cells ~ sep=; ~ name [Smith, Al] [Jones, Bo]
            a,b/x,1/y,2/Total,3 ~ header ~ line 4: it looks like a total ~ keepTotalRows=false ~ a,b [x,1] [y,2]
            a,b/x,1.5/y,2/,3.5/, ~ header splitBytes=1 ~ line 4: it looks like a total ~ keepTotalRows=false ~ a,b [x,1.5] [y,2]
            a;b;c/x;1;u/y;2;v/z;4;w/;7; ~ header ~ line 5: it looks like a total ~ keepTotalRows ~ a,b,c [x,1,u] [y,2,v] [z,4,w] [null,7,null]
            a,b/x,1.5/y,2/Gesamt (2),3.5 ~ header ~ line 4: it looks like a total ~ keepTotalRows=false ~ a,b [x,1.5] [y,2]
            a,b/x,1/Total,3 ~ header ~ keepTotalRows ~ keepTotalRows ~ a,b [x,1] [Total,3]
            a→b/1→"x/2→y/3→z" ~ header ~ option quote ~ quote= ~ a,b [1,"x] [2,y] [3,z"]
            a,b/"1,0",2 ~ header inferSchema ~ such as '1,0' ~ decimalMark=, ~ a,b [1.0,2]
            1,5;2/3,5;4 ~ inferSchema ~ or to "," ~ sep=, ~ _c0,_c1 [1,5;2] [3,5;4]
            """)
    void anAmbiguousFileIsReadOnceAnOptionSettlesIt(
            String text, String options, String remedy, String settling, String expected) throws IOException {
        Path file = file(text);
        assertThatRunning(() -> reader(options).csv(file)).hasMessageContainingAll(file.toString(), remedy);
        assertThat(table(reader(options + " " + settling.replace('→', '\t')).csv(file)))
                .isEqualTo(expected);
    }

    @ParameterizedTest(name = "{0}")
    @CsvSource(delimiterString = " ~ ", quoteCharacter = '¬', textBlock = """
            a;b/1;2 ~ header ~ a,b [1,2]
            "a";"b"/"1";"2" ~ header ~ a,b [1,2]
            a→b/→2/x|y→ ~ header ~ a,b [null,2] [x|y,null]
            a|b/1|2 ~ header ~ a,b [1,2]
            Sales/March/a;b/1;2 ~ header ~ a,b [1,2]
            Sales; March/a,b/1,2 ~ header ~ a,b [1,2]
            Sales, March/a,b/x,1/y,2 ~ header ~ a,b [x,1] [y,2]
            Sales, net/5" pipes//a;b/x,y;2/z,w;3 ~ header ~ a,b [x,y,2] [z,w,3]
            Sales report,/,/a,b/1,2 ~ header splitBytes=1 ~ a,b [1,2]
            ,Crew,/a,b,c/x,y,z ~ header ~ a,b,c [x,y,z]
            Account,77/From,May//day,text,sum/1,x,2/2,y,3 ~ header ~ day,text,sum [1,x,2] [2,y,3]
            # made by hand, in May/# v2/a,b/x,y ~ header ~ a,b [x,y]
            #,name/1,Al/2,Bo ~ header ~ #,name [1,Al] [2,Bo]
            ,name/x,Al/y,Bo ~ header ~ _c0,name [x,Al] [y,Bo]
            a,b,c/x,absent,unknown/y,1,2/z,3,4 ~ header ~ a,b,c [x,absent,unknown] [y,1,2] [z,3,4]
            a, b/1, "x, y" ~ header ~ a,b [1,x, y]
            a   | b/x   | y ~ header ~ a,b [x,y]
            a,b/"say \\"hi\\" \\\\ now",C:\\ ~ header ~ a,b [say "hi" \\ now,C:\\]
            a,b/"C:\\","\\""x" ~ header ~ a,b [C:\\,\\"x]
            a,b/1,2/a,b/3,4 ~ header splitBytes=1 ~ a,b [1,2] [3,4]
            a,b/Total,9/x,4/Total,7 ~ header ~ a,b [Total,9] [x,4] [Total,7]
            a,b/x,1/y,2/,3 ~ header ~ a,b [x,1] [y,2] [null,3]
            a,b/x,1.5/y,2/,3.6 ~ header ~ a,b [x,1.5] [y,2] [null,3.6]
            a,b,c/x,1.5,u/y,2,v/,3.5,w ~ header ~ a,b,c [x,1.5,u] [y,2,v] [null,3.5,w]
            a,b/,1.5/y,2/,3.5 ~ header ~ a,b [null,1.5] [y,2] [null,3.5]
            a,b/x,1.5/y,2/TotalEnergies,4 ~ header ~ a,b [x,1.5] [y,2] [TotalEnergies,4]
            n/1,5/2,25/3 ~ header inferSchema ~ n [1.5] [2.25] [3.0]
            1::a: b::2 ~ sep=:: ~ _c0,_c1,_c2 [1,a: b,2]
            id,tags/1,a;b/2,c;d ~ header ~ id,tags [1,a;b] [2,c;d]
            id,ids/1,2;3/4,5;6 ~ header ~ id,ids [1,2;3] [4,5;6]
            id, tags/1, a|b/2, c|d ~ header ~ id,tags [1,a|b] [2,c|d]
            1,2,X11; Linux/3,4,NT; Win64 ~ inferSchema ~ _c0,_c1,_c2 [1,2,X11; Linux] [3,4,NT; Win64]
            "a;b",c/"1;2",3 ~ header ~ a;b,c [1;2,3]
            note/ebb/slack; then flood/flood ~ header ~ note [ebb] [slack; then flood] [flood]
            ,a,b/0,x,y/1,z,w ~ header ~ _c0,a,b [0,x,y] [1,z,w]
            a,,c/x,y,z/u,v,w ~ header ~ a,_c1,c [x,y,z] [u,v,w]
            a,b,/1,2,/3,4/5,6 ~ header ~ a,b [1,2] [3,4] [5,6]
            a,b/1, x/2, "y, z" ~ header ~ a,b [1,x] [2,y, z]
            Rye  ,1/Hythe,2 ~ inferSchema ~ _c0,_c1 [Rye,1] [Hythe,2]
            a,b/1, x /2,y/3,z ~ header ~ a,b [1,x] [2,y] [3,z]
            a,b/1, x /2,y/3,z ~ header ignoreLeadingWhiteSpace=false ~ a,b [1, x ] [2,y] [3,z]
            a,b/1,x /2,y/3,z ~ header ~ a,b [1,x ] [2,y] [3,z]
            a | b/---+---/1 | x/2 | y/(2 rows) ~ header ~ a,b [1,x] [2,y]
            a,b/"1.250,50",1/"2,5",2 ~ header inferSchema ~ a,b [1250.5,1] [2.5,2]
            a,b,/1,2,3/4,5,6 ~ header ~ a,b,_c2 [1,2,3] [4,5,6]
            port,2023,2024/Rye,1,2/Hull,3,4 ~ header ~ port,2023,2024 [Rye,1,2] [Hull,3,4]
            a,b,c/x,NA,-/y,1,2/z,3,4 ~ header ~ a,b,c [x,NA,-] [y,1,2] [z,3,4]
            code,n/C7,1/8,2/9,3 ~ header ~ code,n [C7,1] [8,2] [9,3]
            a,b/1,2/x,y/3,4/5,6 ~ header ~ a,b [1,2] [x,y] [3,4] [5,6]
            """)
    void aPlainTableNeedsNoOption(String text, String options, String expected) throws IOException {
        assertThat(table(reader(options).csv(file(text)))).isEqualTo(expected);
    }

    @Test
    void aSchemaNamesTheCellsThatAShortHeaderLeavesOut() throws IOException {
        Path file = file("level,when/warn,1,tray is empty/error,2,disk is full");

        assertThat(rows(reader("header")
                        .schema("level string, at int, text string")
                        .csv(file)))
                .isEqualTo("[warn,1,tray is empty] [error,2,disk is full]");
        assertThatRunning(() -> reader("header").csv(file)).hasMessageContainingAll("has 2 cells", "have 3");
    }

    @Test
    void aSchemasNamesFindTheHeaderUnderAnyTitle() throws IOException {
        Path file = file("Sales;March/Year;2024/N;Port/1;Rye");

        assertThat(rows(reader("header").schema("port string, n int").csv(file)))
                .isEqualTo("[Rye,1]");
    }

    @Test
    void aSchemaThatOnlyOneSeparatorFitsSettlesTheSeparator() throws IOException {
        Path file = file("1,a;b;c/2,d;e;f");
        assertThat(rows(sql.read().schema("id int, tags string").csv(file))).isEqualTo("[1,a;b;c] [2,d;e;f]");
        assertThat(rows(sql.read()
                        .schema("a string, b string, c string")
                        .csv(file)
                        .select("a")))
                .isEqualTo("[1,a] [2,d]");
    }

    @Test
    void headerRowsNeedsAHeader() throws IOException {
        Path file = file("a,b/1,2");
        assertThatRunning(() -> reader("headerRows=2").csv(file)).hasMessageContaining("set the option header");
    }
}
