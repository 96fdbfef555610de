import org.jspecify.annotations.NullMarked;

/** Urbit's nouns in a heap, a Nock runtime on the state machine, and Vere's event log. */
@NullMarked
module dev.loam.nouns {
  requires transitive dev.loam.snapshot;
  requires org.agrona;

  exports dev.loam.nouns;
  exports dev.loam.nouns.vere;
}
