"""What the commands share: options, reading, printing and writing files."""
