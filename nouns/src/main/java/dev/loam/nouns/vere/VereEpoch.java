package dev.loam.nouns.vere;

/**
 * What an epoch's folder holds besides events. The texts are the files' bytes, as ISO 8859-1.
 *
 * @param base the N of the folder's name, 0iN; its events start at N + 1
 * @param format the content of epoc.txt; empty for a log from before epochs
 * @param maker the content of vere.txt; empty if there was none
 */
record VereEpoch(long base, String format, String maker, Meta meta) {
  static final String FOLDER_PREFIX = "0i";
  static final String FORMAT_FILE = "epoc.txt";
  static final String MAKER_FILE = "vere.txt";

  VereEpoch startingAfter(long newBase) {
    return new VereEpoch(newBase, format, maker, meta);
  }
}
