"""`--algorithm cegis`: search for a few formulas over the design's signals, and prove them."""
