"""A* in batches, guided by saturated cost partitionings over projections."""
