"""make bench: our speed beside other simulators, our memory, and the book's budgets."""
