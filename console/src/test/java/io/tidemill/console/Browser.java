package io.tidemill.console;

import static org.assertj.core.api.Assertions.assertThat;
import static org.junit.jupiter.api.Assumptions.assumeTrue;

import io.tidemill.testkit.Await;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.logging.Level;
import java.util.stream.Stream;
import org.openqa.selenium.By;
import org.openqa.selenium.OutputType;
import org.openqa.selenium.WindowType;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.interactions.Actions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;

/** The headless Chromium on the PATH. Naming it and its driver keeps Selenium from downloading either. */
final class Browser implements AutoCloseable {
    private final ChromeDriver driver;

    /** Skips the test if there is no browser. */
    Browser() {
        Optional<File> chromium = onPath("chromium", "chromium-browser", "google-chrome");
        Optional<File> chromedriver = onPath("chromedriver");
        assumeTrue(
                chromium.isPresent() && chromedriver.isPresent(), "chromium and chromedriver are not both on the PATH");
        ChromeOptions options = new ChromeOptions()
                .setBinary(chromium.orElseThrow())
                .addArguments(
                        "--headless",
                        "--disable-gpu",
                        "--disable-quic",
                        "--disable-dev-shm-usage",
                        "--no-first-run",
                        "--disable-background-networking",
                        "--disable-component-update",
                        "--disable-sync",
                        "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1");
        if (System.getProperty("user.name").equals("root")) {
            options.addArguments("--no-sandbox"); // Chromium does not start as root without it.
        }
        driver = new ChromeDriver(
                new ChromeDriverService.Builder()
                        .usingDriverExecutable(chromedriver.orElseThrow())
                        .withTimeout(Await.PATIENCE)
                        .build(),
                options);
    }

    private static Optional<File> onPath(String... names) {
        return Stream.of(System.getenv("PATH").split(File.pathSeparator, -1))
                .flatMap(directory -> Stream.of(names).map(name -> new File(directory, name)))
                .filter(File::canExecute)
                .findFirst();
    }

    void open(URI address) {
        // An address that differs only in its fragment would load nothing.
        if (!"about:blank".equals(driver.getCurrentUrl())) {
            driver.get("about:blank");
        }
        resize(1280, 1000);
        driver.get(address.toString());
    }

    void click(String selector) {
        driver.findElement(By.cssSelector(selector)).click();
    }

    void resize(int width, int height) {
        driver.executeCdpCommand(
                "Emulation.setDeviceMetricsOverride",
                Map.of("width", width, "height", height, "deviceScaleFactor", 1, "mobile", false));
    }

    Object evaluate(String expression) {
        return driver.executeScript("return " + expression);
    }

    long count(String selector) {
        return (Long) driver.executeScript("return document.querySelectorAll(arguments[0]).length", selector);
    }

    String text() {
        return (String) evaluate("document.body.innerText");
    }

    /** The text of all that matches, with single blanks between its words. */
    String text(String selector) {
        return (String) driver.executeScript(
                "return [...document.querySelectorAll(arguments[0])].map(one => one.innerText).join(' ').replace(/\\s+/g, ' ')",
                selector);
    }

    void awaitText(String... texts) {
        awaitIn("body", texts);
    }

    /** Waits until one look finds all of the texts there. */
    void awaitIn(String selector, String... texts) {
        await(selector + " shows " + List.of(texts), () -> Stream.of(texts).allMatch(text(selector)::contains));
    }

    /** Hurries the page, which would refresh only each second. */
    void await(String what, Callable<Boolean> condition) {
        try {
            Await.until(what, () -> {
                refresh();
                return condition.call();
            });
        } catch (AssertionError e) {
            throw new AssertionError(e.getMessage() + " The page shows:\n" + text(), e);
        }
    }

    /** Returns once the page shows what it was told after this call. */
    void refresh() {
        driver.executeAsyncScript(
                "import('./connection.js').then(({connection}) => connection.onChange()).then(arguments[0])");
    }

    /** Stops the polls of a page that awaits the last report, so that nothing else can bring it. */
    void pauseUntilTheEnd() {
        await("the page awaits the last report", () -> count("body[data-awaits]") == 1);
        click("#live");
        awaitIn("#live", "Paused");
    }

    void pointAt(String selector) {
        new Actions(driver)
                .moveToElement(driver.findElement(By.cssSelector(selector)))
                .perform();
    }

    void reload() {
        driver.navigate().refresh();
    }

    /** Runs {@code action} in another tab, which is then closed. */
    void inNewTab(Runnable action) {
        String first = driver.getWindowHandle();
        driver.switchTo().newWindow(WindowType.TAB);
        try {
            action.run();
        } finally {
            driver.close();
            driver.switchTo().window(first);
        }
    }

    /** Saves the page as {@code target/screenshots/NAME.png}, and as a phone shows it in the dark, where it must fit. */
    void shoot(String name) {
        resize(375, 1400);
        prefer("dark");
        refresh();
        assertThat((Long) evaluate("document.documentElement.scrollWidth"))
                .as("the page's width on a phone")
                .isLessThanOrEqualTo(375);
        save(name + "-phone");
        resize(1280, 1000);
        prefer("light");
        refresh();
        save(name);
    }

    void prefer(String scheme) {
        driver.executeCdpCommand(
                "Emulation.setEmulatedMedia",
                Map.of("features", List.of(Map.of("name", "prefers-color-scheme", "value", scheme))));
    }

    void save(String name) {
        try {
            Path directory = Files.createDirectories(Path.of("target", "screenshots"));
            Files.write(directory.resolve(name + ".png"), driver.getScreenshotAs(OutputType.BYTES));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Uncaught exceptions, failed requests and breaches of the content security policy, but no poll that was slow. */
    List<String> errors() {
        return driver.manage().logs().get(LogType.BROWSER).getAll().stream()
                .filter(entry -> entry.getLevel().equals(Level.SEVERE))
                .map(LogEntry::getMessage)
                .toList();
    }

    /** Leaves the page, and forgets its errors. */
    void leave() {
        driver.get("about:blank");
        errors();
    }

    @Override
    public void close() {
        driver.quit();
    }
}
