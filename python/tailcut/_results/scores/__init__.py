"""Scores in the kind of object that held the values, alone or by their labels."""
