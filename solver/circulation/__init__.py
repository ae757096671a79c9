"""Which unit runs which train next, and where it is maintained."""
