"""From bytes to records: encodings, separators, and where the table is."""
