"""Benchmark campaigns: run, record, sum up and plot."""
