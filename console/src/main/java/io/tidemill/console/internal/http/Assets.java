package io.tidemill.console.internal.http;

import java.io.IOException;
import java.io.InputStream;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The page's own files and the chart library, from the class path. */
final class Assets {
    private static final String OWN = "io/tidemill/console/page/";
    private static final String UPLOT = "META-INF/resources/webjars/uplot/1.6.30/dist/";

    /** A plain name, so that a request can reach nothing else on the class path. */
    private static final Pattern FILE = Pattern.compile("/(uplot/)?(\\w+(?:\\.\\w+)*\\.(html|css|js|svg))");

    private Assets() {}

    static Optional<Response> at(String path) throws IOException {
        Matcher file = FILE.matcher(path.equals("/") ? "/index.html" : path);
        if (!file.matches()) {
            return Optional.empty();
        }
        String type = switch (file.group(3)) {
            case "js" -> "text/javascript";
            case "svg" -> "image/svg+xml";
            default -> "text/" + file.group(3);
        };
        String resource = (file.group(1) == null ? OWN : UPLOT) + file.group(2);
        // On a module path, the class itself would search only its own jar.
        try (InputStream in = Assets.class.getClassLoader().getResourceAsStream(resource)) {
            return in == null
                    ? Optional.empty()
                    : Optional.of(new Response(200, type + "; charset=utf-8", in.readAllBytes()));
        }
    }
}
