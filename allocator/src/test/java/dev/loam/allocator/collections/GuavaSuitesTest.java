package dev.loam.allocator.collections;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.common.collect.testing.ConcurrentMapTestSuiteBuilder;
import com.google.common.collect.testing.ConcurrentNavigableMapTestSuiteBuilder;
import com.google.common.collect.testing.ListTestSuiteBuilder;
import com.google.common.collect.testing.NavigableSetTestSuiteBuilder;
import com.google.common.collect.testing.QueueTestSuiteBuilder;
import com.google.common.collect.testing.SetTestSuiteBuilder;
import com.google.common.collect.testing.TestStringListGenerator;
import com.google.common.collect.testing.TestStringMapGenerator;
import com.google.common.collect.testing.TestStringQueueGenerator;
import com.google.common.collect.testing.TestStringSetGenerator;
import com.google.common.collect.testing.TestStringSortedMapGenerator;
import com.google.common.collect.testing.TestStringSortedSetGenerator;
import com.google.common.collect.testing.features.CollectionFeature;
import com.google.common.collect.testing.features.CollectionSize;
import com.google.common.collect.testing.features.Feature;
import com.google.common.collect.testing.features.ListFeature;
import com.google.common.collect.testing.features.MapFeature;
import dev.loam.allocator.Heap;
import dev.loam.arena.CopyMode;
import java.io.IOException;
import java.util.Collection;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.Set;
import java.util.SortedMap;
import java.util.SortedSet;
import java.util.stream.IntStream;
import junit.framework.TestFailure;
import junit.framework.TestResult;
import junit.framework.TestSuite;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Guava's tests of the java.util contracts. They never commit, so one copy mode serves. */
class GuavaSuitesTest {
  private static final List<Feature<?>> MAP_FEATURES =
      List.of(
          CollectionSize.ANY,
          MapFeature.GENERAL_PURPOSE,
          MapFeature.ALLOWS_ANY_NULL_QUERIES,
          MapFeature.FAILS_FAST_ON_CONCURRENT_MODIFICATION,
          CollectionFeature.SUPPORTS_ITERATOR_REMOVE,
          CollectionFeature.KNOWN_ORDER);

  private static final List<Feature<?>> COLLECTION_FEATURES =
      List.of(
          CollectionSize.ANY,
          CollectionFeature.GENERAL_PURPOSE,
          CollectionFeature.ALLOWS_NULL_QUERIES,
          CollectionFeature.FAILS_FAST_ON_CONCURRENT_MODIFICATION,
          CollectionFeature.KNOWN_ORDER);

  private final Scratch scratch = new Scratch(CopyMode.LAZY);
  private final Heap heap = scratch.heap();
  private int made;

  @AfterEach
  void close() throws IOException {
    scratch.close();
  }

  @Test
  void list() {
    var lists =
        IntStream.range(0, 4).mapToObj(i -> HeapList.of(heap, "" + i, Codecs.STRING)).toList();
    run(
        ListTestSuiteBuilder.using(
                new TestStringListGenerator() {
                  @Override
                  protected List<String> create(String[] elements) {
                    List<String> list = next(lists);
                    list.clear();
                    Collections.addAll(list, elements);
                    return list;
                  }
                })
            .named("HeapList")
            .withFeatures(
                CollectionSize.ANY,
                ListFeature.GENERAL_PURPOSE,
                CollectionFeature.ALLOWS_NULL_QUERIES,
                CollectionFeature.FAILS_FAST_ON_CONCURRENT_MODIFICATION)
            .createTestSuite(),
        400);
  }

  @Test
  void hashMap() {
    var maps =
        IntStream.range(0, 4)
            .mapToObj(i -> HeapHashMap.of(heap, "" + i, Codecs.STRING, Codecs.STRING))
            .toList();
    run(
        ConcurrentMapTestSuiteBuilder.using(
                new TestStringMapGenerator() {
                  @Override
                  protected Map<String, String> create(Map.Entry<String, String>[] entries) {
                    return fill(next(maps), entries);
                  }
                })
            .named("HeapHashMap")
            .withFeatures(MAP_FEATURES)
            .createTestSuite(),
        900);
  }

  @Test
  void sortedMap() {
    var maps =
        IntStream.range(0, 4)
            .mapToObj(i -> HeapSortedMap.of(heap, "" + i, Codecs.STRING, Codecs.STRING))
            .toList();
    run(
        ConcurrentNavigableMapTestSuiteBuilder.using(
                new TestStringSortedMapGenerator() {
                  @Override
                  protected SortedMap<String, String> create(Map.Entry<String, String>[] entries) {
                    return fill(next(maps), entries);
                  }
                })
            .named("HeapSortedMap")
            .withFeatures(MAP_FEATURES)
            .createTestSuite(),
        30_000);
  }

  @Test
  void hashSet() {
    var sets =
        IntStream.range(0, 4).mapToObj(i -> HeapHashSet.of(heap, "" + i, Codecs.STRING)).toList();
    run(
        SetTestSuiteBuilder.using(
                new TestStringSetGenerator() {
                  @Override
                  protected Set<String> create(String[] elements) {
                    return fill(next(sets), elements);
                  }
                })
            .named("HeapHashSet")
            .withFeatures(COLLECTION_FEATURES)
            .createTestSuite(),
        200);
  }

  @Test
  void sortedSet() {
    var sets =
        IntStream.range(0, 4).mapToObj(i -> HeapSortedSet.of(heap, "" + i, Codecs.STRING)).toList();
    run(
        NavigableSetTestSuiteBuilder.using(
                new TestStringSortedSetGenerator() {
                  @Override
                  protected SortedSet<String> create(String[] elements) {
                    return fill(next(sets), elements);
                  }
                })
            .named("HeapSortedSet")
            .withFeatures(COLLECTION_FEATURES)
            .createTestSuite(),
        4000);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void deque(boolean isReversed) {
    var deques =
        IntStream.range(0, 4).mapToObj(i -> HeapDeque.of(heap, "" + i, Codecs.STRING)).toList();
    run(
        QueueTestSuiteBuilder.using(
                new TestStringQueueGenerator() {
                  @Override
                  protected Queue<String> create(String[] elements) {
                    return fill(isReversed ? next(deques).reversed() : next(deques), elements);
                  }
                })
            .named("HeapDeque")
            .withFeatures(COLLECTION_FEATURES)
            .createTestSuite(),
        200);
  }

  private static <C extends Collection<String>> C fill(C collection, String[] elements) {
    collection.clear();
    Collections.addAll(collection, elements);
    return collection;
  }

  /** Takes turns, since a test may hold more than one collection. */
  private <T> T next(List<T> collections) {
    return collections.get(made++ % collections.size());
  }

  private static <M extends Map<String, String>> M fill(
      M map, Map.Entry<String, String>[] entries) {
    map.clear();
    for (Map.Entry<String, String> entry : entries) {
      map.put(entry.getKey(), entry.getValue());
    }
    return map;
  }

  /** Runs a suite as one test: reporting each case would take longer than running it. */
  private static void run(TestSuite suite, int leastCount) {
    TestResult result = new TestResult();
    suite.run(result);
    List<TestFailure> failures = Collections.list(result.errors());
    failures.addAll(Collections.list(result.failures()));
    if (!failures.isEmpty()) {
      throw new AssertionError(
          failures.size() + " failed, such as " + failures.stream().limit(20).toList(),
          failures.getFirst().thrownException());
    }
    assertThat(result.runCount()).isGreaterThan(leastCount);
  }
}
