"""Files, named data sets and simulated weather become labelled series."""
