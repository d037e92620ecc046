"""The command line. Printing, signals and exit codes live here alone."""
