/** The jobs on DuckDB, which also writes TPC-H's files and works out their answers. */
@NullMarked
package io.tidemill.bench.duckdb;

import org.jspecify.annotations.NullMarked;
