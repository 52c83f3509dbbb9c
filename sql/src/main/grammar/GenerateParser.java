import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * A step of the build: lays our grammar over the template in Calcite's jar, and has JavaCC make a parser of the two. The
 * arguments are our file, whose head says how they combine, and the root of the generated sources.
 */
final class GenerateParser {
    private static final String PACKAGE = "io.tidemill.sql.internal.syntax";
    private static final Pattern COMMENT = Pattern.compile("(?ms)^ */\\*.*?\\*/|^ *//[^\\n]*");
    private static final Pattern PRODUCTION =
            Pattern.compile("(?ms)^(?:JAVACODE\\s+)?(?:protected )?\\w+(?:<[\\w<>, ]+>)? (\\w+)\\(.*?^\\}$(?!\\s*\\{)");

    public static void main(String[] arguments) throws Exception {
        String calcite;
        try (InputStream template = ClassLoader.getSystemResourceAsStream("codegen/templates/Parser.jj")) {
            calcite = new String(template.readAllBytes(), StandardCharsets.UTF_8);
        }
        String ours = Files.readString(Path.of(arguments[0]));
        String merged = merge(
                COMMENT.matcher(calcite).replaceAll(""), COMMENT.matcher(ours).replaceAll(""));
        Path directory = Files.createDirectories(Path.of(arguments[1], PACKAGE.split("\\.")));
        Path grammar = directory.resolve("Parser.jj");
        Path parser = directory.resolve("GeneratedParser.java");
        // Untouched files spare the compiler its work.
        if (Files.exists(parser) && Files.readString(grammar).equals(merged)) {
            return;
        }
        Files.deleteIfExists(parser);
        Files.writeString(grammar, merged);
        // The sanity check would warn of every place where a keyword may also be a name, which the grammar decides itself.
        String[] options = {
            "-SANITY_CHECK=false",
            "-SUPPORT_CLASS_VISIBILITY_PUBLIC=false",
            "-GRAMMAR_ENCODING=UTF-8",
            "-OUTPUT_DIRECTORY=" + directory,
            grammar.toString()
        };
        // It reports mistakes on the other stream.
        System.setOut(new PrintStream(OutputStream.nullOutputStream()));
        require(org.javacc.parser.Main.mainProgram(options) == 0, "JavaCC has refused " + grammar);
        // JavaCC 7 notes what a lookahead expected only if it has noted the same before, so errors would miss most of it.
        String loop = "for \\(int\\[] oldentry : jj_expentries\\)";
        Files.writeString(
                parser, edit(Files.readString(parser), loop, "for (int[] oldentry : Collections.singleton(jj_expentry))"));
    }

    private static String merge(String calcite, String ours) {
        int bodyStart = calcite.indexOf('\n', calcite.indexOf("PARSER_END"));
        String head = calcite.substring(calcite.indexOf("options {"), bodyStart);
        head = edit(head, "\\$\\{parser.package}", PACKAGE);
        head = edit(head, "(?s)<#list \\(parser.imports.*?</#list>", String.join("\n", all("(?m)^(import .*)", ours)));
        head = edit(head, "public (class \\S+ extends) SqlAbstractParserImpl", "@SuppressWarnings(\"cast\") $1 ParserBase");
        head = edit(head, "\\$\\{parser.class}", "GeneratedParser");

        Map<String, String> productions = productions(calcite.substring(bodyStart));
        for (String name : all("(?m)^@Override\\s+(?:JAVACODE )?\\S+ (\\w+)\\(", ours)) {
            require(productions.remove(name) != null, "Calcite has no production " + name + " to override.");
        }
        productions(ours)
                .forEach((name, text) ->
                        require(productions.put(name, text) == null, name + " is Calcite's and needs @Override."));
        String body = reached(productions, head + " Statement(");
        require(!body.contains("<#") && !body.contains("${"), "A production with a template hook needs overriding.");

        String tokens = ours.substring(ours.indexOf("\nSKIP :"));
        Set<String> keywords = all("<(\\w+)>", productions.get("Keyword"));
        Set<String> foreign = all("(?<!\\w)<([A-Z][A-Z_0-9]+)>", body);
        foreign.removeAll(keywords);
        foreign.removeAll(all("< #?(\\w+):", tokens));
        foreign.remove("EOF");
        return String.join("\n", head, body, declared("DEFAULT", keywords), tokens, declared("UNREACHED", foreign));
    }

    private static Map<String, String> productions(String grammar) {
        Map<String, String> byName = new LinkedHashMap<>();
        PRODUCTION.matcher(grammar).results().forEach(found -> byName.put(found.group(1), found.group()));
        return byName;
    }

    /** The productions that the text calls, directly or through others. */
    private static String reached(Map<String, String> productions, String start) {
        Set<String> reached = new LinkedHashSet<>();
        Deque<String> unread = new ArrayDeque<>(List.of(start));
        while (!unread.isEmpty()) {
            for (String name : all("(?<![.\\w])(\\w+)\\(", unread.poll())) {
                if (productions.containsKey(name) && reached.add(productions.get(name))) {
                    unread.add(productions.get(name));
                }
            }
        }
        return String.join("\n\n", reached);
    }

    private static String declared(String lexicalState, Set<String> words) {
        return words.stream()
                .map(word -> "< %s: \"%s\" >".formatted(word, word.replace("SET_MINUS", "MINUS")))
                .collect(Collectors.joining("\n| ", "<" + lexicalState + "> TOKEN : {\n", "\n}"));
    }

    private static Set<String> all(String regex, String text) {
        return Pattern.compile(regex)
                .matcher(text)
                .results()
                .map(found -> found.group(1))
                .collect(Collectors.toCollection(LinkedHashSet::new));
    }

    private static String edit(String text, String regex, String replacement) {
        Matcher matcher = Pattern.compile(regex).matcher(text);
        require(matcher.find(), "Calcite's template no longer holds " + regex);
        return matcher.replaceAll(replacement);
    }

    private static void require(boolean condition, String complaint) {
        if (!condition) {
            throw new IllegalStateException(complaint);
        }
    }
}
