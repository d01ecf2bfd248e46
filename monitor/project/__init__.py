"""Where the analysis meets the store: replay, announcing, health and the gate."""
