package io.tidemill.cli.shell;

import java.util.Map;
import jdk.jshell.spi.ExecutionControl;
import jdk.jshell.spi.ExecutionControlProvider;
import jdk.jshell.spi.ExecutionEnv;

/** Offers {@link ShellEngine} to JShell, which finds it as a service. */
public final class ShellEngineProvider implements ExecutionControlProvider {
    static final String NAME = "tidemill";

    @Override
    public String name() {
        return NAME;
    }

    @Override
    public ExecutionControl generate(ExecutionEnv environment, Map<String, String> parameters) {
        return new ShellEngine();
    }
}
