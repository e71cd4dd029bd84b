"""The process that prepares a task or runs one solver."""
