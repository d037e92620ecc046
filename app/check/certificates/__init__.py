"""The proof obligations of regions and counterstrategies, by SAT and by BDDs."""
