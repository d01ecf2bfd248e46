"""The configuration file and the settings of a project."""
