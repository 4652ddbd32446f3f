"""The methods that are this paper's own."""
