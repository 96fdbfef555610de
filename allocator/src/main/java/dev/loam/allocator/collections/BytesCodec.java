package dev.loam.allocator.collections;

import dev.loam.allocator.shapes.Shape;

/** Byte arrays, of one length or of any. */
record BytesCodec(int fixedSizeBytes) implements Codec<byte[]>, Shape.Source {
  @Override
  public Class<byte[]> type() {
    return byte[].class;
  }

  @Override
  public String shape() {
    return fixedSizeBytes == VARIABLE_SIZE ? "bytes" : "bytes(" + fixedSizeBytes + ")";
  }

  @Override
  public Shape tree() {
    return Shape.leaf(shape());
  }

  @Override
  public void write(byte[] value, Encoder out) {
    if (fixedSizeBytes == VARIABLE_SIZE) {
      out.writeBytes(value);
    } else if (value.length == fixedSizeBytes) {
      out.writeFixedBytes(value);
    } else {
      throw ItemForm.wrongSize(this, value.length);
    }
  }

  @Override
  public byte[] read(Decoder in) {
    return fixedSizeBytes == VARIABLE_SIZE ? in.readBytes() : in.readFixedBytes(fixedSizeBytes);
  }
}
