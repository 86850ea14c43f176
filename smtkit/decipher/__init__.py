"""Translation without parallel text: the sparse lexicon, the trellis, and EM training."""
