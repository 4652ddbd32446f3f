"""Every method on one model, side by side: the `results`, a `verdict` on them, a `table` and a `figure`."""
