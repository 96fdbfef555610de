package dev.loam.simulation.crash;

import dev.loam.simulation.disk.DiskState;
import dev.loam.simulation.disk.Luck;
import dev.loam.simulation.model.Expectation;
import dev.loam.simulation.model.World;

/**
 * A point at which the process or the machine may stop, and what must then be found.
 *
 * @param story how the run got here, for the message of a failure
 * @param isBetweenCalls whether every call on the store had returned, and none had failed
 */
record Moment(String story, DiskState disk, Expectation expectation, boolean isBetweenCalls) {
  static final String AFTER_READING = "after a reader saw it";
  static final Moment BEGINNING =
      new Moment("", DiskState.EMPTY, new Expectation(World.NOTHING, World.NEW), false);

  boolean followsARead() {
    return story.endsWith(AFTER_READING);
  }

  Moment killed() {
    return new Moment(story + "\n  killed", disk, expectation, false);
  }

  Moment powerCut(Luck luck) {
    return new Moment(
        story + "\n  power cut, " + luck, disk.afterPowerCut(luck), expectation, false);
  }

  Moment withoutMetadataPage(int index) {
    return new Moment(
        story + "\n  metadata page " + index + " zeroed",
        disk.withZeroedPage(World.PRIMARY, index),
        expectation,
        false);
  }
}
