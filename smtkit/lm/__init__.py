"""N-gram language models: Kneser-Ney estimation, ARPA and KenLM files, queries."""
