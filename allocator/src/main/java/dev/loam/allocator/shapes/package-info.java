/**
 * How stored items outlive changes to their classes. A {@link dev.loam.allocator.shapes.Shape}
 * describes an encoding, and is stored as text. A collection or a log keeps a {@link
 * dev.loam.allocator.shapes.ShapeHistory} of the shapes that its items have, and each item says
 * which is its own. A {@link dev.loam.allocator.shapes.Resolution} fits that history to a codec,
 * and gives a {@link dev.loam.allocator.shapes.Conversion} from each older encoding to the codec's.
 * Nothing here knows the application's classes.
 */
@NullMarked
package dev.loam.allocator.shapes;

import org.jspecify.annotations.NullMarked;
