package io.tidemill.bench.duckdb;

import io.tidemill.bench.job.BenchJob;
import io.tidemill.bench.job.TpchQueries;

/** DuckDB's process. */
public final class DuckDbJobs {
    private DuckDbJobs() {}

    public static void main(String[] args) {
        BenchJob.main(args, job -> {
            try (DuckDb database = new DuckDb()) {
                long start = System.nanoTime();
                for (String table : TpchQueries.TABLES) {
                    database.createView(table, job.input(table));
                }
                TpchQueries.run(job, database::rows);
                job.finishedSince(start);
            }
        });
    }
}
