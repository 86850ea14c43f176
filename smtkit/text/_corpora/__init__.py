"""Corpora as they are published: both languages in one file."""

from smtkit.text._corpora._sides import sides_of

__all__ = ["sides_of"]
