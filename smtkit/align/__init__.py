"""Word alignment by HMMs trained to agree, and Moses' symmetrisation heuristics."""
