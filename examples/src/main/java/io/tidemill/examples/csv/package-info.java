/** Reading simple CSV files into an RDD. */
@NullMarked
package io.tidemill.examples.csv;

import org.jspecify.annotations.NullMarked;
