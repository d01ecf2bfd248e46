"""The dashboard, the API, the metrics and the HTML report."""
