"""Steps over a partitioned transition relation."""
