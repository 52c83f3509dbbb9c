package io.tidemill.sql.internal.functions;

import java.util.regex.Pattern;

/** Spark's functions and forms of functions that Tidemill lacks, which are no mistakes. */
public final class MissingFunctions {
    private static final Pattern NAMES = Pattern.compile("""
            (try_)?(aes|variant|xpath)\\w* | (approx_top_k|bitmap_|collat|hll_|input_file_|kll_|regr_|schema_of_|st_)\\w*
            | (theta|time|tuple|vector)_\\w+ | current_(catalog|database|path|schema|time|user) | is_valid_\\w+
            | (from|to)_(avro|base32|csv|protobuf|xml) | (try_)?to_(binary|char|number|time|varchar|variant_object)
            | (try_)?(make_interval|make_timestamp_ltz|parse_json|reflect|validate_utf8)
            | try_(avg|sum|make_timestamp|make_timestamp_ntz) | make_(time|valid_utf8) | (timestamp|unix)_nanos
            | acosh | asinh | atanh | csc | sec | conv | bit_get | getbit | decimal | uniform | randstr | shuffle
            | array_insert | arrays_zip | collect_union | count_min_sketch | counter_diff | histogram_numeric
            | kurtosis | skewness | measure | hash | xxhash64 | hmac | luhn_check | mask | elt | quote
            | jaro_winkler_similarity | sentences | soundex | json_(array_length|object_keys) | is_variant_null
            | assert_true | raise_error | java_method | localtime | time | session_window | session_user
            | user | version | spark_partition_id | sql_keywords | python_worker_logs
            """, Pattern.COMMENTS);

    /** A name, the number of arguments, and their types. */
    private static final Pattern FORMS = Pattern.compile("""
            (instr/[34] | (levenshtein|max_by|min_by)/3 | make_timestamp(_ntz)?/[123] | (mode|to_json)/2 | regexp_replace/4
            | regexp_instr/3 | (dense_|percent_)?rank/[1-9]):.* | (sign|signum|width_bucket)/\\d:interval.*
            | (avg|mean)/1:timestamp
            """, Pattern.COMMENTS);

    private MissingFunctions() {}

    public static boolean contains(String name) {
        return NAMES.matcher(name).matches();
    }

    static boolean containsForm(String name, String types, int count) {
        return FORMS.matcher(name + "/" + count + ":" + types).matches();
    }
}
