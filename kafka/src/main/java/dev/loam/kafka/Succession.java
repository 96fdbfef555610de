package dev.loam.kafka;

import java.util.List;
import java.util.Optional;
import java.util.UUID;

/**
 * Which store has replaced which, as all of a topic's heads tell it. Terms count for the whole
 * topic, so the later of two promotions has the higher term even if they chose different logs.
 */
record Succession(List<PartitionHead> heads) {
  /** Returns the highest term in which a store is the primary of a log. */
  long termOf(UUID store) {
    return headsOf(store).stream().mapToLong(PartitionHead::term).max().orElse(1);
  }

  /** Returns the term to promote a store in. All the logs of one promotion get the same. */
  long termToPromote(UUID store) {
    long latest = heads.stream().mapToLong(PartitionHead::term).max().orElse(1);
    boolean isOwn =
        heads.stream().allMatch(head -> head.term() < latest || head.primary().equals(store));
    return isOwn ? latest : latest + 1;
  }

  /**
   * Returns the head of a promotion that has deposed a store. Heads that Loam 0.1.0 wrote do not
   * name the deposed stores, so a head of a later term also counts if it is for one of {@code
   * ownLogs}. So does one whose primary, or one of whose deposed stores, this store once replaced.
   */
  Optional<PartitionHead> promotionOver(UUID store, List<String> ownLogs) {
    long term = termOf(store);
    List<UUID> replaced = headsOf(store).stream().flatMap(own -> own.deposed().stream()).toList();
    return heads.stream()
        .filter(head -> head.term() > term)
        .filter(
            head ->
                ownLogs.contains(head.name())
                    || head.deposed().contains(store)
                    || replaced.contains(head.primary())
                    || head.deposed().stream().anyMatch(replaced::contains))
        .findFirst();
  }

  /**
   * Returns whether a store may take over a log that was claimed, but never shipped, by a primary
   * that the store has deposed.
   */
  boolean mayInherit(UUID store, PartitionHead claimed) {
    long term = Math.max(claimed.term(), termOf(claimed.primary()));
    return !claimed.hasShipped()
        && headsOf(store).stream()
            .anyMatch(own -> own.term() > term && own.deposed().contains(claimed.primary()));
  }

  private List<PartitionHead> headsOf(UUID store) {
    return heads.stream().filter(head -> head.primary().equals(store)).toList();
  }
}
