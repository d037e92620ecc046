"""How large a design may be. Each limit is checked before the memory for it is taken."""

# Bits in all variables, or in one value. Each costs about 200 bytes, and far fewer can be solved.
MAX_BITS = 1_000_000
# Gates before simplification: about 500 MB, and some ten seconds.
MAX_GATES = 2_000_000
# Rounds of one loop. It fills a memory of 2**16 words, and stops an endless loop within seconds.
MAX_ROUNDS = 70_000
# Loop rounds and calls in the whole design, which bounds nested loops to about a minute.
MAX_STEPS = 1_000_000
# Calls within calls, as in slang's own evaluation of constants.
MAX_CALLS = 128
# Levels of nested syntax, such as an `else if` chain. Generated decoders reach a few thousand.
MAX_NESTING = 10_000
# Operators in one chain such as `a | b | c`. slang's time is quadratic in them: a second here.
MAX_CHAIN = 10_000
# Bytes of stack for the reading thread. Only the pages that are touched count.
STACK_BYTES = 256 * 2**20
# Python frames: one level of syntax takes fewer than ten.
MAX_FRAMES = 10 * (MAX_NESTING + MAX_CHAIN)


class TooLargeError(Exception):
    """Raised where the place in the source is not known. Whoever knows it adds it."""
