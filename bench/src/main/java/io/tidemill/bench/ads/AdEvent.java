package io.tidemill.bench.ads;

import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import com.fasterxml.jackson.annotation.JsonProperty;
import com.fasterxml.jackson.databind.ObjectMapper;
import com.fasterxml.jackson.databind.ObjectReader;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** Something that a user did with an advertisement. */
@JsonIgnoreProperties(ignoreUnknown = true)
public record AdEvent(
        @JsonProperty("ad_id") String ad,
        @JsonProperty("event_type") String type,
        @JsonProperty("event_time") long time) {
    public static final int ADS = 1000;
    public static final Duration WINDOW = Duration.ofSeconds(10);

    /** The advertisement and campaign of the events that end each partition, and so close the last real window. */
    public static final String END = "end";

    private static final int ADS_PER_CAMPAIGN = 10;
    private static final ObjectReader READER = new ObjectMapper().readerFor(AdEvent.class);
    private static final Map<String, String> CAMPAIGNS = IntStream.range(0, ADS)
            .boxed()
            .collect(Collectors.toUnmodifiableMap(AdEvent::adName, ad -> "campaign-" + ad / ADS_PER_CAMPAIGN));

    public static AdEvent parse(String json) throws IOException {
        return READER.readValue(json);
    }

    public static String adName(int number) {
        return "ad-" + number;
    }

    /** The key under which a window's count goes into the answer. */
    public static String windowName(String campaign, long startMillis) {
        return campaign + "@" + startMillis;
    }

    public boolean viewed() {
        return type.equals("view");
    }

    public String campaign() {
        return CAMPAIGNS.getOrDefault(ad, END);
    }
}
