"""The program: readers, engine, store, alert delivery, HTTP and command line."""

__version__ = "0.1.0"
