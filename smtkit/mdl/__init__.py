"""Phrase tables by minimum description length (González-Rubio and Casacuberta 2014)."""
