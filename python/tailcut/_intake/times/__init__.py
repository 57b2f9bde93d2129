"""Times, the order that they give, and the years that a record observed."""
