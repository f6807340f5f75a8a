"""What a run holds: who is alive and in which sets, the random streams and the record."""
