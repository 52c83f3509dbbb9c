package io.tidemill.cli;

import io.tidemill.cli.terminal.TerminalSettings;
import io.tidemill.cli.terminal.UnheardFailures;
import java.io.IOException;
import java.lang.reflect.InvocationTargetException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Runs the application in the launcher's own JVM, so that a signal to the launcher is a signal to the application. */
@Command(
        name = "run",
        customSynopsis = "tidemill run [OPTION...] (App.java | [--class NAME] app.jar) [ARG...]",
        description = "Runs a streaming or batch application from its main class.")
final class RunCommand implements Callable<Integer> {
    @Mixin
    private MillOptions options = new MillOptions();

    /** The script acts on it, since it decides this JVM's class path. */
    @Option(
            names = "--cluster",
            description = "Adds Spark and Hadoop's client whatever the master, as hdfs:// paths need.")
    boolean cluster;

    @Option(
            names = "--class",
            paramLabel = "NAME",
            description = "The main class. Default: the jar's or the file's own.")
    private @Nullable String mainClass;

    @Parameters(index = "0", paramLabel = "APP", description = "A Java source file, a jar or a directory of classes.")
    private Path application = Path.of("");

    @Parameters(index = "1..*", paramLabel = "ARG", description = "The application's arguments.")
    private List<String> arguments = new ArrayList<>();

    @Override
    public Integer call() throws IOException {
        options.apply();
        if (!Files.exists(application)) {
            throw new UsageException("There is no file %s. Give a Java source file or a jar.".formatted(application));
        }
        TerminalSettings.turnConsoleOn();
        UnheardFailures unheard = UnheardFailures.endWith(ErrorReporter.FAILED);
        Application loaded = application.toString().endsWith(".java")
                ? SourceFile.compile(application, mainClass)
                : Application.packaged(application, mainClass);
        Thread main = Thread.currentThread();
        main.setUncaughtExceptionHandler((thread, failure) -> failure.printStackTrace());
        try {
            loaded.run(arguments);
            unheard.mainReturned();
            return 0;
        } catch (InvocationTargetException thrown) {
            Throwable failure = thrown.getCause() == null ? thrown : thrown.getCause();
            // The author of an application needs its stack, but not the launcher's below it.
            failure.setStackTrace(Application.ownFrames(failure.getStackTrace()));
            // As under the java command, so that the console and the application's own handler hear of it.
            main.getUncaughtExceptionHandler().uncaughtException(main, failure);
            return ErrorReporter.FAILED;
        }
    }
}
