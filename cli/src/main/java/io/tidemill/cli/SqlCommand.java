package io.tidemill.cli;

import io.tidemill.cli.sql.FunctionJars;
import io.tidemill.cli.sql.Prompt;
import io.tidemill.cli.sql.ResultFile;
import io.tidemill.cli.sql.ResultFormat;
import io.tidemill.cli.sql.ResultPrinter;
import io.tidemill.cli.sql.ScriptRunner;
import io.tidemill.rdd.TextOptions;
import io.tidemill.rdd.Tidemill;
import io.tidemill.rdd.internal.mill.Mill;
import io.tidemill.rdd.internal.text.LineReader;
import io.tidemill.rdd.internal.text.TextInputStream;
import io.tidemill.sql.SqlContext;
import io.tidemill.sql.internal.statement.ReaderDefaults;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.TreeMap;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
        name = "sql",
        sortOptions = false,
        description = "Runs a query, a script or a prompt. A file is a table: SELECT * FROM csv.`orders.csv`")
final class SqlCommand implements Callable<Integer> {
    @Parameters(
            arity = "0..1",
            paramLabel = "QUERY",
            description = "Statements, with semicolons between. Default: standard input, or a prompt.")
    private @Nullable String query;

    @Option(
            names = {"-f", "--file"},
            paramLabel = "FILE",
            description = "A script of statements.")
    private @Nullable Path script;

    @Option(
            names = "--format",
            paramLabel = "F",
            description = "table (default), csv or json; for a file also parquet or avro.")
    private @Nullable ResultFormat format;

    @Option(names = "--rows", paramLabel = "N", description = "The most rows that a table shows. Default: 1000.")
    private int rows = 1_000;

    @Option(
            names = "--option",
            paramLabel = "NAME=VALUE",
            description = "A reader option, such as dateFormat=d/M/y, or for one format csv.header=false.")
    private Map<String, String> readerOptions = new LinkedHashMap<>();

    @Option(
            names = {"-o", "--output"},
            paramLabel = "FILE",
            description = "Saves the last result as this one file, in the format of its extension.")
    private @Nullable Path output;

    @Option(names = "--overwrite", description = "Lets --output replace a file.")
    private boolean overwrite;

    @Option(
            names = "--write-option",
            paramLabel = "NAME=VALUE",
            description = "A writer option, such as sep=; or header=false.")
    private Map<String, String> writerOptions = new LinkedHashMap<>();

    @Option(
            names = "--functions",
            paramLabel = "JAR",
            description = "A jar, or a class in --jars, whose public static methods become functions.")
    private List<String> functions = new ArrayList<>();

    @Mixin
    private MillOptions options = new MillOptions();

    /** The script acts on it, since it decides this JVM's class path. */
    @Option(names = "--cluster", description = "Adds Hadoop's client, as hdfs:// paths need.")
    boolean cluster;

    @Override
    public Integer call() throws IOException {
        boolean prompts = query == null && script == null && Boolean.getBoolean("launcher.interactive");
        refuseContradictions(prompts);
        ResultFile file = output == null ? null : new ResultFile(output, format, writerOptions, overwrite);
        ResultFormat printed = format == null || file != null ? ResultFormat.TABLE : format;
        String text = prompts ? "" : statements();
        options.apply();
        try (Tidemill mill = Tidemill.create(Map.of("tidemill.sql.paths", "true"))) {
            if (!mill.isLocal() && (file != null || printed != ResultFormat.TABLE)) {
                throw new UsageException("On a cluster, sql prints only tables. Use a local master for other output.");
            }
            ReaderDefaults.set(mill, this::readerOptionsOf);
            SqlContext sql = new SqlContext(mill);
            FunctionJars jars = new FunctionJars(sql);
            for (String jar : functions) {
                jars.register(jar);
            }
            ScriptRunner runner = new ScriptRunner(sql, new ResultPrinter(Mill.of(mill), printed, writerOptions, rows));
            boolean succeeded = prompts ? new Prompt(sql, runner).run() : runner.run(text, file);
            return succeeded ? 0 : ErrorReporter.FAILED;
        }
    }

    private void refuseContradictions(boolean prompts) {
        boolean table = format == null || format == ResultFormat.TABLE;
        if (query != null && script != null) {
            throw new UsageException("Got both a query and --file. Give one of them.");
        } else if (output != null && prompts) {
            throw new UsageException("--output saves one result. Give a query, or a script with --file.");
        } else if (output == null && format != null && !format.isText()) {
            throw new UsageException("The format " + format + " cannot be printed. Add --output FILE.");
        } else if (output == null && writerOptions.keySet().stream().anyMatch("compression"::equalsIgnoreCase)) {
            throw new UsageException("Only a file is compressed. Add --output FILE.");
        } else if (output == null && table && !writerOptions.isEmpty()) {
            throw new UsageException("A table takes no --write-option. Add --format or --output.");
        } else if (rows < 0) {
            throw new UsageException("--rows is negative. Give the most rows to show.");
        }
    }

    private String statements() throws IOException {
        if (query != null) {
            return query;
        } else if (script != null && (!Files.exists(script) || Files.isDirectory(script))) {
            throw new UsageException("There is no file %s. Give --file a script of SQL.".formatted(script));
        }
        InputStream bytes = script == null ? System.in : Files.newInputStream(script);
        String name = script == null ? "standard input" : script.toString();
        StringJoiner text = new StringJoiner("\n");
        try (LineReader lines =
                LineReader.ofSplit(TextInputStream.ofFile(bytes, name, TextOptions.defaults()), 0, Long.MAX_VALUE)) {
            while (lines.advance()) {
                text.add(lines.lineText());
            }
        }
        return text.toString();
    }

    /** An option for the format wins over one for all. */
    private Map<String, String> readerOptionsOf(String format) {
        Map<String, String> own = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
        readerOptions.forEach((name, value) -> {
            String[] scoped = name.split("\\.", 2);
            if (!name.matches("(?i)(csv|json|parquet|text|avro)\\..*")) {
                own.putIfAbsent(name, value);
            } else if (scoped[0].equalsIgnoreCase(format)) {
                own.put(scoped[1], value);
            }
        });
        return own;
    }
}
