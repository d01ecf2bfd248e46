"""Checks the parts of a configuration that only their own stages can judge."""

from monitor.alerts.channels import Channel, open_channel
from monitor.config.file import Config
from monitor.project.validation import check_settings

__all__ = ["check_config"]


def check_config(config: Config) -> dict[str, Channel]:
    """Raises RelmonError for anything that would stop the daemon, and opens the channels."""
    for name, settings in config.projects.items():
        check_settings(settings, config.place(name))
    return {name: open_channel(settings) for name, settings in config.channels.items()}
