"""One folder a paper, beside the public names that a paper is written with."""
