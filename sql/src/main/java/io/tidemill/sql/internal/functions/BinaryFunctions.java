package io.tidemill.sql.internal.functions;

import java.nio.charset.Charset;
import java.util.List;

/** Functions on bytes. A string stands for its UTF-8. */
final class BinaryFunctions {
    private BinaryFunctions() {}

    /** Comes after the functions on strings, whose overloads are the ones for any other type. */
    static void register(FunctionRegistry registry) {
        registry.fixed("length len char_length character_length(binary) int", "$0.array().length");
        registry.fixed("substring substr(binary, int, int) binary", "Binaries.substring($0, $1, $2)");
        registry.fixed("substring substr(binary, int) binary", "Binaries.substring($0, $1, Integer.MAX_VALUE)");
        registry.fixed("left(binary, int) binary", "Binaries.substring($0, 1, $1)");
        registry.fixed("hex(bigint) string", "Long.toHexString($0).toUpperCase(Locale.ROOT)");
        registry.fixed("unhex(string) binary?", "Binaries.unhex($0)");
        registry.fixed("base64(binary) string", "Binaries.base64($0)");
        registry.fixed("unbase64(string) binary", "Binaries.unbase64($0)");
        registry.fixed("encode(string, string) binary", "Binaries.encode($0, $1)");
        registry.fixed("decode(binary, string) string", "Binaries.decode($0, $1)");
        registry.checkPattern("encode decode", BinaryFunctions::checkCharset);
        for (String type : List.of("string", "binary")) {
            String bytes = type.equals("string") ? "Bytes.utf8($0)" : "$0";
            registry.fixed("hex(" + type + ") string", "Binaries.hex(" + bytes + ")");
            registry.fixed("octet_length(" + type + ") int", bytes + ".array().length");
            registry.fixed("bit_length(" + type + ") int", "Numbers.toInt(8L * " + bytes + ".array().length)");
            registry.fixed(
                    "crc32(" + type + ") bigint",
                    "java.util.zip.CRC32 sum = new java.util.zip.CRC32(); byte[] all = " + bytes
                            + ".array(); sum.update(all, 0, all.length); return sum.getValue();");
            registry.fixed("md5(" + type + ") string", "Binaries.digest(\"MD5\", " + bytes + ")");
            registry.fixed("sha1 sha(" + type + ") string", "Binaries.digest(\"SHA-1\", " + bytes + ")");
            registry.fixed("sha2(" + type + ", int) string?", "Binaries.sha2(" + bytes + ", $1)");
        }
    }

    private static void checkCharset(String name) {
        CallArgument.require(Charset.isSupported(name), "there is no charset '" + name + "'");
    }
}
