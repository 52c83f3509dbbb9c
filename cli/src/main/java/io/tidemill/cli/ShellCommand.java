package io.tidemill.cli;

import io.tidemill.cli.shell.Shell;
import io.tidemill.cli.terminal.TerminalSettings;
import io.tidemill.cli.terminal.UnheardFailures;
import io.tidemill.rdd.Tidemill;
import java.util.Map;
import java.util.concurrent.Callable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "shell", description = "Starts JShell with Tidemill's imports and a mill.")
final class ShellCommand implements Callable<Integer> {
    @Mixin
    private MillOptions options = new MillOptions();

    @Override
    public Integer call() throws Exception {
        if (ModuleLayer.boot().findModule("jdk.jshell").isEmpty()) {
            throw new UsageException("This Java has no JShell. Set JAVA_HOME to a full JDK.");
        }
        options.apply();
        // JShell would report a bad setting among its start-up noise, and go on without a mill.
        Tidemill.create(Map.of("tidemill.console", "false")).close();
        boolean interactive = Boolean.getBoolean("launcher.interactive");
        if (interactive) {
            TerminalSettings.turnConsoleOn();
            return Shell.run(options.classPath(), true);
        }
        UnheardFailures unheard = UnheardFailures.endWith(ErrorReporter.FAILED);
        int status = Shell.run(options.classPath(), false);
        if (status == 0) {
            unheard.mainReturned();
        }
        return status;
    }
}
