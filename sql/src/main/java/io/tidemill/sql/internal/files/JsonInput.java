package io.tidemill.sql.internal.files;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.core.JsonToken;
import io.tidemill.formats.internal.json.JsonFiles;
import io.tidemill.formats.internal.types.ValueType.Scalar;
import io.tidemill.formats.internal.types.ValueType.Struct;
import io.tidemill.formats.internal.values.Appearance;
import io.tidemill.formats.internal.values.FormatOptions;
import io.tidemill.rdd.RDD;
import io.tidemill.rdd.internal.mill.PlannedRDD;
import io.tidemill.rdd.internal.plan.Origin;
import io.tidemill.rdd.internal.plan.Step;
import io.tidemill.rdd.internal.storage.FileStatus;
import io.tidemill.sql.internal.algebra.Statistics;
import io.tidemill.sql.internal.execution.DoubtfulText;
import java.io.IOException;
import java.util.HashMap;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Reads JSON records: objects, of which a line or a string may also hold an array. */
public final class JsonInput {
    private static final String OPTIONS =
            "encoding multiLine dateFormat timestampFormat inferSchema " + MalformedPolicy.OPTIONS;

    private JsonInput() {}

    static FileParts read(ReadRequest request, List<FileStatus> files) throws IOException {
        FormatOptions options = request.options();
        options.allowOnly("JSON", OPTIONS);
        List<JsonRecord.Piece> pieces =
                JsonRecord.ofFiles(request.mill(), files, options.textOptions(), options.flag("multiLine"));
        Map<Integer, DoubtfulText> doubts = new HashMap<>();
        JsonReading all = reading(
                request,
                doubts,
                InputFiles.scan(
                        request.mill(),
                        "json",
                        pieces.stream().map(JsonRecord.Piece::records).toList()));
        return new FileParts(
                all.schema(),
                doubts,
                Statistics.ofBytes((double) InputFiles.bytes(files)),
                (needed, filter, wanted) -> {
                    JsonReading reading = all.narrowedTo(needed);
                    return pieces.stream()
                            .map(piece -> new FilePart(piece.file(), piece.bytes(), reading.rowsOf(piece.records())))
                            .toList();
                });
    }

    public static FileRelation read(ReadRequest request, RDD<String> texts) {
        request.options().allowOnly("JSON", OPTIONS);
        RDD<JsonRecord> records = JsonRecord.ofLines(texts);
        Map<Integer, DoubtfulText> doubts = new HashMap<>();
        JsonReading all = reading(request, doubts, records);
        // One batch shows too little to judge a column by, and a refusal would end the stream.
        boolean inBatch = request.mill().batchOf(texts) != null;
        return new FileRelation(all.schema(), inBatch ? Map.of() : doubts, needed -> {
            JsonReading reading = all.narrowedTo(needed);
            return request.mill()
                    .rdd(PlannedRDD.planOf(records)
                            .then(Origin.capture("json"), Step.<JsonRecord, Object[]>push((task, partition, out) -> {
                                JsonReading.Rows rows = reading.open();
                                return record -> rows.read(record, out);
                            })));
        });
    }

    /** Adds to {@code doubts} what inference finds. */
    private static JsonReading reading(
            ReadRequest request, Map<Integer, DoubtfulText> doubts, RDD<JsonRecord> records) {
        MalformedPolicy malformed = request.malformed();
        Struct given = request.schema();
        Struct schema = given == null ? infer(records, malformed, doubts) : InputFiles.nullable(given);
        return new JsonReading(schema, given != null, request.forms(), malformed, malformed.columnIn(schema));
    }

    private static Struct infer(RDD<JsonRecord> records, MalformedPolicy malformed, Map<Integer, DoubtfulText> doubts) {
        TypeEvidence all = newStruct();
        records.mapPartitions(part -> List.of(examine(part, malformed)).iterator())
                .collect()
                .forEach(all::merge);
        Struct schema = (Struct) all.type(Scalar.LONG);
        if (schema.names().equals(List.of(malformed.column()))) {
            List<String> faults = records.map(JsonInput::located)
                    .filter(fault -> !fault.isEmpty())
                    .take(1);
            if (!faults.isEmpty()) {
                throw new IllegalArgumentException(faults.get(0)
                        + ", and no other line is a JSON object with a field. Remove whatever stands around the JSON.");
            }
        }
        for (int i = 0; i < schema.size(); i++) {
            doubts.computeIfAbsent(
                    i,
                    column -> all.child(schema.field(column).name())
                            .doubt(schema.field(column).name()));
        }
        return schema;
    }

    /** What is wrong with a record and where it stands, or an empty string. */
    private static String located(JsonRecord record) throws IOException {
        String fault = JsonFiles.forEachObject(record.text(), JsonParser::skipChildren);
        return fault == null ? "" : "%s, %s: %s".formatted(record.input(), record.place(), fault);
    }

    private static TypeEvidence newStruct() {
        TypeEvidence struct = new TypeEvidence();
        struct.see(TypeEvidence.Kind.STRUCT);
        return struct;
    }

    private static TypeEvidence examine(Iterator<JsonRecord> records, MalformedPolicy malformed) throws IOException {
        TypeEvidence all = newStruct();
        while (records.hasNext()) {
            JsonRecord record = records.next();
            Supplier<String> place = () -> record.input() + ", " + record.place();
            // A malformed record that does not end the job must leave no trace of its first fields.
            String fault =
                    malformed.failsFast() ? null : JsonFiles.forEachObject(record.text(), JsonParser::skipChildren);
            fault = fault != null ? fault : JsonFiles.forEachObject(record.text(), json -> observe(json, all, place));
            if (fault != null && malformed.mode() == MalformedPolicy.Mode.PERMISSIVE) {
                all.child(malformed.column()).see(TypeEvidence.Kind.STRING);
            } else if (fault != null && malformed.failsFast()) {
                malformed.openQuietly(record.input()).note(record.place(), fault);
            }
        }
        return all;
    }

    private static void observe(JsonParser json, TypeEvidence evidence, Supplier<String> place) throws IOException {
        switch (json.currentToken()) {
            case START_OBJECT -> {
                evidence.see(TypeEvidence.Kind.STRUCT);
                for (String name = json.nextFieldName(); name != null; name = json.nextFieldName()) {
                    json.nextToken();
                    observe(json, evidence.child(name), place);
                }
            }
            case START_ARRAY -> {
                evidence.see(TypeEvidence.Kind.ARRAY);
                while (json.nextToken() != JsonToken.END_ARRAY) {
                    observe(json, evidence.child(""), place);
                }
            }
            case VALUE_NUMBER_INT, VALUE_NUMBER_FLOAT -> {
                evidence.seeNumber(json.getText());
                evidence.strays().see(json.getText(), Appearance.NUMBER, place);
            }
            case VALUE_TRUE, VALUE_FALSE -> evidence.see(TypeEvidence.Kind.BOOLEAN);
            case VALUE_STRING -> {
                evidence.see(TypeEvidence.Kind.STRING);
                evidence.strays().see(json.getText().trim(), place);
            }
            default -> evidence.see(TypeEvidence.Kind.NOTHING);
        }
    }
}
