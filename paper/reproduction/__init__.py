"""Runs, analyzes and draws the paper's figures. `scripts/reproduce` starts it."""
