/** A shop's orders and their items. */
@NullMarked
package io.tidemill.examples.shop;

import org.jspecify.annotations.NullMarked;
