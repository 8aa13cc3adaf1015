"""General numerical tools on NumPy arrays; none of them knows about distributions."""
