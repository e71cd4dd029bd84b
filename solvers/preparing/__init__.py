"""From a task as it was read to a simplified ground one. `load` has the order of the steps."""
