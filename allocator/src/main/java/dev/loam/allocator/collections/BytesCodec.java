package dev.loam.allocator.collections;

/** Byte arrays, of one length or of any. */
record BytesCodec(int fixedSizeBytes) implements Codec<byte[]> {
  @Override
  public Class<byte[]> type() {
    return byte[].class;
  }

  @Override
  public String shape() {
    return fixedSizeBytes == VARIABLE_SIZE ? "bytes" : "bytes(" + fixedSizeBytes + ")";
  }

  @Override
  public void write(byte[] value, Encoder out) {
    if (fixedSizeBytes == VARIABLE_SIZE) {
      out.writeBytes(value);
    } else if (value.length == fixedSizeBytes) {
      out.writeFixedBytes(value);
    } else {
      throw Format.wrongSize(this, value.length);
    }
  }

  @Override
  public byte[] read(Decoder in) {
    return fixedSizeBytes == VARIABLE_SIZE ? in.readBytes() : in.readFixedBytes(fixedSizeBytes);
  }
}
