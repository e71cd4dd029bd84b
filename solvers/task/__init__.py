"""What a task is and what it means, lifted and grounded."""
