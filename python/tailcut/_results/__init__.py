"""What a fit gives back: `TailFit`, the tables, their stored formats and their text."""
