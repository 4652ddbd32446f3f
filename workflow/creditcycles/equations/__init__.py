"""A model file in Dynare's language, as residuals, derivatives and LaTeX. It is data: nothing in it is run."""
