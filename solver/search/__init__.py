"""The search that moves trains and connections together."""
