package io.tidemill.cli;

import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Command;
import picocli.CommandLine.IVersionProvider;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ScopeType;
import picocli.CommandLine.UnmatchedArgumentException;

/** Parses the command line and runs the command that it names. */
@Command(
        name = "tidemill",
        description = "A micro-batch stream engine with Spark's RDD and DStream API.",
        versionProvider = Commands.Version.class,
        subcommands = {
            DemoCommand.class,
            RunCommand.class,
            ExampleCommand.class,
            PortCommand.class,
            SqlCommand.class,
            ShellCommand.class,
            CheckpointCommand.class,
            ClasspathCommand.class
        })
final class Commands {
    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            scope = ScopeType.INHERIT,
            description = "Shows this help.")
    boolean help;

    @Option(names = "--version", versionHelp = true, description = "Prints the version.")
    boolean version;

    private Commands() {}

    static int execute(List<String> args) {
        CommandLine commands = new CommandLine(new Commands())
                .setExpandAtFiles(false)
                .setCaseInsensitiveEnumValuesAllowed(true)
                .setParameterExceptionHandler((mistake, unused) -> refuse(mistake))
                .setExecutionExceptionHandler((failure, command, parsed) -> ErrorReporter.report(failure));
        // Whatever follows an application's name is the application's own.
        for (String name : List.of("run", "example")) {
            CommandLine command = commands.getSubcommands().get(name);
            if (command != null) {
                command.setStopAtPositional(true);
            }
        }
        if (args.isEmpty() || args.equals(List.of("help"))) {
            return commands.execute("--help");
        }
        return commands.execute(args.stream()
                .map(arg -> args.get(0).equals("sql") ? unlikeAnOption(arg) : arg)
                .toArray(String[]::new));
    }

    /** A query may start with a comment. */
    private static String unlikeAnOption(String arg) {
        return arg.matches("(?s)--(?![a-z-]+=).*\\n.*") ? " " + arg : arg;
    }

    private static int refuse(ParameterException mistake) {
        String command = mistake.getCommandLine().getCommandSpec().qualifiedName();
        String hint = mistake instanceof UnmatchedArgumentException unknown
                        && !unknown.getSuggestions().isEmpty()
                ? " Did you mean " + unknown.getSuggestions().get(0) + "?"
                : "";
        String fault = mistake instanceof UnmatchedArgumentException unknown
                        && !unknown.getUnmatched().isEmpty()
                ? "Did not expect '" + unknown.getUnmatched().get(0) + "'"
                : mistake.getMessage();
        return ErrorReporter.report(new UsageException(fault + "." + hint + " See '" + command + " --help'."));
    }

    static final class Version implements IVersionProvider {
        @Override
        public String[] getVersion() {
            String version = Main.class.getPackage().getImplementationVersion();
            return new String[] {"Tidemill " + (version == null ? "(not packaged)" : version)};
        }
    }
}
