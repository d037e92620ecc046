"""The command line. Printing, signals and exit codes live here alone."""

import atexit
import gc

# A command builds many small objects that all stay alive, starting with its own imports.
gc.set_threshold(100_000)
atexit.register(gc.freeze)  # or Python searches them all for garbage on its way out
