"""The command line: options, progress bars and exit codes."""
