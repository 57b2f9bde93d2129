"""The paper's tables: its own figures, and ours as Markdown."""
