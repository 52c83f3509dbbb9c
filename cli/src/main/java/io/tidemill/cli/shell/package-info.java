/** JShell with a mill, running what is typed in the launcher's own JVM. */
@NullMarked
package io.tidemill.cli.shell;

import org.jspecify.annotations.NullMarked;
