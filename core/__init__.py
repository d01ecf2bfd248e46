"""The mathematics: growth models, estimators, trend tests and forecasts. No I/O or clock."""
