"""Lexical tables, phrase extraction and scoring, and the compiled phrase table."""
