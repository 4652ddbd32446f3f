"""One folder a paper, beside the few modules that say what a paper is."""
