"""`method: global`: the solution on a mesh as a result, and what follows from it."""
