"""What all stages share: errors, files, threads, memory and the mapped container."""
