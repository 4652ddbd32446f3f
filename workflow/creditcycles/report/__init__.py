"""Figure style, tables, the scorecard and the web page."""
