"""The one place that names this release. The package's metadata is read from here."""

RELEASE = "0.3.0"
