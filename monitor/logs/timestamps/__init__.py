"""From the text of a timestamp to an instant that can be trusted."""
