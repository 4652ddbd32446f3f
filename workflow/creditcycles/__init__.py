"""Five models of collateral constraints."""

__version__ = "1.0.0"
