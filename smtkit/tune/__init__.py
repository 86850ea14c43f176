"""Weight tuning on pooled n-best lists."""
