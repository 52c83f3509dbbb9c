/** A streaming job that keeps a total for each word. */
@NullMarked
package org.example.totals;

import org.jspecify.annotations.NullMarked;
