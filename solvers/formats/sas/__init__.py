"""Fast Downward's SAS format."""
