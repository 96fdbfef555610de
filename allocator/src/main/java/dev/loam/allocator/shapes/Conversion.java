package dev.loam.allocator.shapes;

import static java.util.Objects.requireNonNull;

import dev.loam.allocator.SchemaException;
import dev.loam.allocator.shapes.Shape.Kind;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Rewrites an item's bytes from one shape to another. Threads may share it. */
public final class Conversion {
  private final Step step;
  private final boolean isFromBare;
  private final boolean isToBare;

  /** Takes two shapes that a {@link Rebase} has brought to the same names. */
  Conversion(Shape from, Shape to) {
    this.step = new Compiler().compile(from, to);
    this.isFromBare = from.isBare();
    this.isToBare = to.isBare();
  }

  /**
   * Returns the item's bytes in the other shape.
   *
   * @throws Malformed if the bytes do not have the source shape
   * @throws SchemaException if the bytes hold a constant or a case that was removed
   */
  public byte[] apply(byte[] bytes) {
    byte[] converted = run(step, isFromBare ? delimit(bytes) : bytes);
    return isToBare ? strip(converted) : converted;
  }

  private static byte[] run(Step step, byte[] bytes) {
    var item = new Transfer(bytes);
    step.run(item);
    return item.finish();
  }

  private static byte[] delimit(byte[] bare) {
    return run(
        item -> {
          item.putLength(bare.length);
          item.copy(bare.length);
        },
        bare);
  }

  private static byte[] strip(byte[] delimited) {
    return run(item -> item.copy(item.takeLength()), delimited);
  }

  private static final class Compiler {
    private record Pair(Shape from, Shape to) {}

    /**
     * The step for each pair of shapes, in an array of one element that is filled once the step is
     * compiled. A recursive shape calls its own step through the array.
     */
    private final Map<Pair, Step[]> groups = new HashMap<>();

    /** Returns the step that converts between two shapes, or that copies if they are the same. */
    Step compile(Shape from, Shape to) {
      if (to.skipper != null || from.skipper != null) {
        Shape.Skipper skipper = requireNonNull(to.skipper != null ? to.skipper : from.skipper);
        return item -> item.copy(skipper);
      }
      if (to.kind == Kind.OPTIONAL && from.kind != Kind.OPTIONAL) {
        Step content = compile(from, to.part(0));
        return item -> {
          item.putNumber(1, 1);
          content.run(item);
        };
      }
      return switch (from.kind) {
        case LEAF, CUSTOM -> leaf(from.text(), to.text());
        case OPTIONAL -> optional(compile(from.part(0), to.part(0)));
        case LIST, SET -> repeated(compile(from.part(0), to.part(0)));
        case MAP ->
            repeated(both(compile(from.part(0), to.part(0)), compile(from.part(1), to.part(1))));
        case ARRAY -> array(compile(from.part(0), to.part(0)), to.kind == Kind.ARRAY);
        case RECORD, ENUM, ONE_OF -> group(from, to);
      };
    }

    private static Step leaf(String from, String to) {
      return requireNonNull(from.equals(to) ? Leaves.copier(from) : Leaves.widener(from, to));
    }

    private static Step optional(Step content) {
      return item -> {
        if (item.copyFlag()) {
          content.run(item);
        }
      };
    }

    private static Step repeated(Step element) {
      return item -> {
        while (item.copyFlag()) {
          element.run(item);
        }
      };
    }

    private static Step both(Step first, Step second) {
      return item -> {
        first.run(item);
        second.run(item);
      };
    }

    private static Step array(Step element, boolean staysArray) {
      return item -> {
        int count = item.takeLength();
        if (staysArray) {
          item.putLength(count);
        }
        for (int i = 0; i < count; i++) {
          item.putNumber(1, staysArray ? 0 : 1);
          element.run(item);
        }
        item.putNumber(0, staysArray ? 0 : 1);
      };
    }

    private Step group(Shape from, Shape to) {
      Step[] known = groups.get(new Pair(from, to));
      if (known != null) {
        return known[0] != null ? known[0] : item -> known[0].run(item);
      }
      var whole = new Step[1];
      groups.put(new Pair(from, to), whole);
      whole[0] = from.kind == Kind.RECORD ? record(from, to) : choice(from, to);
      return whole[0];
    }

    private Step copier(Shape record) {
      return inOrder(
          record.members.stream()
              .filter(field -> field.implied == null)
              .map(field -> compile(field.shape, field.shape))
              .toArray(Step[]::new));
    }

    private Step record(Shape from, Shape to) {
      if (from.equals(to)) {
        return copier(from);
      }
      List<Step> steps = new ArrayList<>();
      var order = new int[to.members.size()];
      for (Member field : from.members) {
        if (field.isRemoved) {
          steps.add(dropped(compile(field.shape, field.shape)));
        } else {
          int index = to.indexOf(field.name);
          order[index] = steps.size();
          Step step = compile(field.shape, to.part(index));
          steps.add(field.implied == null ? step : new Implied(step, field.implied));
        }
      }
      boolean isInOrder = IntStream.range(1, order.length).allMatch(i -> order[i - 1] < order[i]);
      Step[] fields = steps.toArray(Step[]::new);
      return isInOrder ? inOrder(fields) : reordered(fields, order);
    }

    private static Step dropped(Step copier) {
      return item -> {
        int start = item.length();
        copier.run(item);
        item.truncate(start);
      };
    }

    private static Step inOrder(Step[] fields) {
      return item -> {
        item.enter();
        for (Step field : fields) {
          field.run(item);
        }
        item.leave();
      };
    }

    private static Step reordered(Step[] fields, int[] order) {
      return item -> {
        item.enter();
        var bounds = new int[fields.length + 1];
        for (int i = 0; i < fields.length; i++) {
          bounds[i] = item.length();
          fields[i].run(item);
        }
        bounds[fields.length] = item.length();
        item.reorder(bounds, order);
        item.leave();
      };
    }

    private Step choice(Shape from, Shape to) {
      var tags = new int[from.members.size()];
      var contents = new Step[tags.length];
      for (int i = 0; i < tags.length; i++) {
        Member member = from.members.get(i);
        tags[i] = from.equals(to) ? i : member.isRemoved ? -1 : to.indexOf(member.name);
        contents[i] = tags[i] < 0 ? removed(member) : compile(member.shape, to.part(tags[i]));
      }
      return item -> {
        int tag = (char) item.takeSigned(Character.BYTES);
        if (tag >= tags.length) {
          throw new Malformed("an enum or a sealed type has no member " + tag);
        }
        item.enter();
        item.putNumber(tags[tag], Character.BYTES);
        contents[tag].run(item);
        item.leave();
      };
    }

    private static Step removed(Member member) {
      return _ -> {
        throw new SchemaException(
            "A stored item holds %s, which its codec lacks. Use the release that wrote it, or put it back."
                .formatted(member.name));
      };
    }
  }

  /**
   * Writes a field that the stored item lacks. The field's bytes are converted at the first use.
   */
  private static final class Implied implements Step {
    private final Step step;
    private final byte[] stored;
    private volatile byte @Nullable [] converted;

    Implied(Step step, byte[] stored) {
      this.step = step;
      this.stored = stored;
    }

    @Override
    public void run(Transfer item) {
      byte[] bytes = converted;
      if (bytes == null) {
        bytes = Conversion.run(step, stored);
        converted = bytes;
      }
      item.put(bytes);
    }
  }
}
