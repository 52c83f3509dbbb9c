package io.tidemill.rdd.internal.settings;

import java.util.List;

/** A module's settings. Found through {@link java.util.ServiceLoader}, so that a misspelt name can be refused. */
public interface SettingCatalog {
    /** Every setting that the module reads. */
    List<Setting<?>> settings();
}
