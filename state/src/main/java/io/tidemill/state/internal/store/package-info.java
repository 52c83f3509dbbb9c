/** A worker's copy of committed state: RocksDB behind a write-back cache. It can always be rebuilt from the checkpoint. */
@NullMarked
package io.tidemill.state.internal.store;

import org.jspecify.annotations.NullMarked;
