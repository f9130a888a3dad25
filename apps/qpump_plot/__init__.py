"""Draws qpump's result files. `qpump plot` runs this package and hands it the fits."""
