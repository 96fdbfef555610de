module com.example.visits {
  requires dev.loam.snapshot;
}
