"""BLEU statistics for tuning, and sacreBLEU for every reported score."""
