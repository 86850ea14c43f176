"""The model folder, the translator, and conversion from and to Moses' text files."""
