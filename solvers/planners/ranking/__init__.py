"""Lists the cheapest plans of a grounded task."""
