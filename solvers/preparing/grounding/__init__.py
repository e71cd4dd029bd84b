"""From a lifted task to a grounded one with whole costs."""
