"""The deterministic engine of one project: failures and ticks in, results and alerts out."""
