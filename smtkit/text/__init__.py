"""Reading users' files, preparing and restoring text, and corpora as integer arrays."""
