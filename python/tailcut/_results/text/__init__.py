"""Results as text, HTML and plain tables."""
