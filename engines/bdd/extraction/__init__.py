"""From BDDs to strategies and counterstrategies."""
