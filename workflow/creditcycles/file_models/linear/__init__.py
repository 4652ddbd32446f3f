"""`method: linear`: the first-order rule, its moments and responses, and exact paths."""
