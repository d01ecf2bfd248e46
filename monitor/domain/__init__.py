"""The types and units that every stage shares. Nothing here imports numpy."""
