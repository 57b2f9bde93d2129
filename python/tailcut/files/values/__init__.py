"""From cells to numbers, units, codes, times and labels."""
