"""What each command is asked for. The command line and the library build the same request."""
