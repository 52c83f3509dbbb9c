/** The demo: a broker, a web site that feeds it, and the clickstream example. */
@NullMarked
package io.tidemill.cli.demo;

import org.jspecify.annotations.NullMarked;
