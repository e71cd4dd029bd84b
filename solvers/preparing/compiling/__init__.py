"""From a task with constraints and preferences to a classical one."""
