"""Recognises a log by its content, under whatever name it now has."""
